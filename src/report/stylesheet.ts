export const STYLESHEET = `
:root { color-scheme: light; --ink: #1c2430; --soft: #566070; --rule: #d9dee5; --wash: #f5f7f9; --accent: #1f66a8 }
* { box-sizing: border-box; print-color-adjust: exact }
body { max-width: 1008px; margin: 0 auto; padding: 32px 24px 64px; color: var(--ink); background: #fff;
  font: 15px/1.5 "Helvetica Neue", Helvetica, Arial, sans-serif; overflow-wrap: break-word }
h1 { margin: 0; font-size: 30px; line-height: 1.2 }
h2 { margin: 44px 0 14px; padding-bottom: 6px; border-bottom: 2px solid var(--ink); font-size: 21px }
h3 { margin: 32px 0 10px; font-size: 17px }
h4 { margin: 18px 0 6px; font-size: 14px }
a { color: var(--accent) }
code { font-size: 0.92em }
.subtitle, .note { margin: 4px 0; color: var(--soft) }
nav { display: flex; flex-wrap: wrap; gap: 6px; margin-top: 14px }
nav a { padding: 3px 10px; border: 1px solid var(--rule); border-radius: 4px; font-size: 13px; text-decoration: none }
nav a:hover { background: var(--wash) }
.notice { margin: 14px 0; padding: 10px 16px; border-left: 4px solid #8792a2; background: var(--wash) }
.notice.warning { border-color: #d98e04; background: #fff8e8 }
.notice.error { border-color: #c0362c; background: #fdf0ee }
.notice ul { margin: 4px 0 0; padding-left: 20px }
.notice li { white-space: pre-line }
.tiles { display: grid; grid-template-columns: repeat(auto-fit, minmax(140px, 1fr)); gap: 10px; margin: 16px 0 }
.tiles div { padding: 10px 14px; border: 1px solid var(--rule); border-radius: 6px }
.tiles dt, .tiles .note { margin: 0; color: var(--soft); font-size: 12.5px }
.tiles .value { margin: 0; font-size: 22px; font-weight: 600 }
figure { margin: 14px 0 24px }
figure svg { display: block; width: 100%; height: auto }
figure img { max-width: 100% }
figcaption { margin-top: 8px; color: var(--soft); font-size: 13.5px }
figcaption b { color: var(--ink) }
.columns { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(380px, 100%), 1fr)); gap: 0 28px }
.components { max-height: 720px; overflow-y: auto; border-block: 1px solid var(--rule) }
.scroll { overflow-x: auto }
table { margin: 12px 0; border-collapse: collapse; font-size: 13.5px; font-variant-numeric: tabular-nums }
th, td { padding: 5px 12px; border-bottom: 1px solid var(--rule); text-align: left }
thead th { border-bottom: 1.5px solid var(--ink); vertical-align: bottom }
.number { text-align: right }
.degrees { width: 100%; margin-top: 24px }
.references li { margin: 3px 0 3px 18px; text-indent: -18px }
.map-title { margin: 14px 0 4px; color: var(--soft); font-size: 13.5px; break-after: avoid }
.map-title b { color: var(--ink) }
.methods { padding: 4px 20px; background: var(--wash); font: 15.5px/1.6 Georgia, "Times New Roman", serif }
.references { padding: 0; color: var(--soft); font-size: 12.5px; list-style: none }
@media print {
  body { max-width: none; padding: 0; font-size: 12px }
  nav { display: none }
  .components { max-height: none }
  figure, tr, .tiles, .notice { break-inside: avoid }
  h2, h3, h4 { break-after: avoid }
  .run + .run { break-before: page }
}
`;

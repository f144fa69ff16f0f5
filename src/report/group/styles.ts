export const GROUP_STYLES = `
summary { margin: 8px 0; color: var(--accent); cursor: pointer }
h2 small, h4 small { color: var(--soft); font-size: 14px; font-weight: normal }
main > .note, section > .note { font-size: 13.5px }
.runs, .strategies, .clusters, .overview { width: 100% }
.runs th, .runs td, .strategies th, .strategies td { padding-inline: 8px }
.runs td:first-child { white-space: nowrap }
.scroll:has(.runs, .design) { max-height: 640px; overflow-y: auto }
.runs thead th, .design thead th { position: sticky; top: 0; background: #fff }
.excluded { background: #fdf0ee }
tr[aria-current] { background: var(--wash); font-weight: 600 }
.bar { display: block; height: 4px; margin-left: auto; background: var(--accent) }
th button { padding: 0; border: 0; color: inherit; background: none; font: inherit; text-align: inherit; cursor: pointer }
th button::after { content: "\\a0↕"; color: #8792a2 }
th[aria-sort=ascending] button::after { content: "\\a0↑"; color: var(--accent) }
th[aria-sort=descending] button::after { content: "\\a0↓"; color: var(--accent) }
.clusters button { display: none; padding: 0; border: 0; color: var(--accent); background: none; font: inherit; cursor: pointer }
.interactive .clusters button { display: inline }
.interactive tr[data-peak]:hover { background: var(--wash); cursor: pointer }
.controls { display: flex; flex-wrap: wrap; gap: 6px 18px; align-items: center; margin-bottom: 8px; font-size: 13.5px }
.controls select { max-width: min(420px, 75vw); padding: 4px; font: inherit }
.controls output { margin-left: auto; font-variant-numeric: tabular-nums }
.stage { position: relative; height: 360px; background: #000 }
.stage canvas { position: absolute }
@media print {
  #explore, #viewer, #viewer-fallback, .interactive .clusters button, th button::after { display: none }
  .scroll:has(.runs, .design) { max-height: none; overflow: visible }
}
`;

export const SURFACE_STYLES = `
#surface-viewer canvas:not([hidden]) { display: block; width: 100%; background: #000 }
#surface-viewer .cortex { cursor: grab; touch-action: none }
#surface-viewer .subcortex { cursor: crosshair }
tr[data-place] td { white-space: nowrap }
.clusters tr[data-place] button { display: inline }
tr[data-place]:has(button):hover { background: var(--wash); cursor: pointer }
@media print {
  #surface-viewer, #surface-fallback, .clusters tr[data-place] button { display: none }
}
`;

import { html, trusted, type Content, type Html } from '../formats/html.js';
import { STYLESHEET } from './stylesheet.js';

export interface Page {
  title: string;
  subtitle?: Content;
  /** Links to the elements with these ids. */
  navigation?: readonly { id: string; text: string }[];
  body: Content;
  /** Our own CSS, added to the shared stylesheet. */
  styles?: string;
  /** Our own JavaScript, run in order after the body. Users' text goes in attributes, not here. */
  scripts?: readonly string[];
}

/** Either sequence would change where the parser ends the script; in a string, `\x3C` is `<`. */
const inlineScript = (code: string) =>
  trusted(`<script>${code.replace(/<(?=\/script|!--)/gi, '\\x3C')}</script>`);

/** A whole page that needs no other file. */
export function renderPage(page: Page): string {
  const { title, subtitle, navigation = [], body, styles = '', scripts = [] } = page;
  const links = navigation.map(({ id, text }) => html`<a href="#${id}">${text}</a>`);
  return String(
    html`<!doctype html>
      <html lang="en">
        <head>
          <meta charset="utf-8" />
          <meta name="viewport" content="width=device-width, initial-scale=1" />
          <title>${title}</title>
          <link rel="icon" href="data:," />
          ${trusted(`<style>${STYLESHEET}${styles}</style>`)}
        </head>
        <body>
          <header>
            <h1>${title}</h1>
            ${subtitle !== undefined && html`<p class="subtitle">${subtitle}</p>`}
            ${links.length > 0 && html`<nav>${links}</nav>`}
          </header>
          <main>${body}</main>
          ${scripts.map(inlineScript)}
        </body>
      </html>`,
  );
}

/** A boxed list, or nothing if there are no items. */
export function noticeList(
  kind: 'error' | 'warning' | 'remark',
  title: string,
  items: readonly Content[],
): Content {
  if (items.length === 0) return false;
  return html`<div class="notice ${kind}">
    <b>${title}</b>
    <ul>
      ${items.map((item) => html`<li>${item}</li>`)}
    </ul>
  </div>`;
}

export const warningList = (warnings: readonly string[]) =>
  noticeList('warning', 'Warnings', [...new Set(warnings)]);

export interface Tile {
  label: string;
  value: string | number;
  note?: string;
}

/** Key figures, side by side. */
export function tiles(items: readonly Tile[]): Html {
  const tile = ({ label, value, note }: Tile) =>
    html`<div>
      <dt>${label}</dt>
      <dd class="value">${value}</dd>
      ${note !== undefined && html`<dd class="note">${note}</dd>`}
    </div>`;
  return html`<dl class="tiles">${items.map(tile)}</dl>`;
}

/** The caption opens with `title` in bold. */
export const figure = (content: Content, title: string, caption?: Content) =>
  html`<figure>
    ${content}
    <figcaption><b>${title}.</b> ${caption}</figcaption>
  </figure>`;

/** Figures side by side, where the page is wide enough. Draw each `HALF_WIDTH` wide. */
export const columns = (...figures: Content[]) => html`<div class="columns">${figures}</div>`;

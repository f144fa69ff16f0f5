// XML is written with one element on a line, since NiiVue scans it by lines.
import { html, UNWRITABLE } from './html.js';

type Attributes = Record<string, string | number>;

export const XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>';

export const escaped = (text: string | number) =>
  String(html`${text}`).replace(/[\t\n\r]/g, (space) => `&#${space.charCodeAt(0)};`);

/** NiiVue finds metadata only in this form. */
export const cdata = (text: string) =>
  `<![CDATA[${text.replace(UNWRITABLE, '\uFFFD').replaceAll(']]>', ']]]]><![CDATA[>')}]]>`;

export function openTag(name: string, attributes: Attributes): string {
  const pairs = Object.entries(attributes).map(([key, value]) => ` ${key}="${escaped(value)}"`);
  return `<${name}${pairs.join('')}>`;
}

/** @param markup Is written as it is: users' text must come through `escaped` or `cdata`. */
export const leaf = (name: string, attributes: Attributes, markup = '') =>
  `${openTag(name, attributes)}${markup}</${name}>`;

export const block = (name: string, attributes: Attributes, lines: string[]) => [
  openTag(name, attributes),
  ...lines.map((line) => `  ${line}`),
  `</${name}>`,
];

/** Markup that is safe to put into a page. `String(markup)` gives its text. */
class Html {
  readonly #text: string;

  constructor(text: string) {
    this.#text = text;
  }

  toString(): string {
    return this.#text;
  }
}

export type { Html };

export type Content = Html | string | number | false | undefined | readonly Content[];

/** XML has no way to write these, and a viewer refuses a whole SVG file that has one. */
export const UNWRITABLE = /(?![\t\n\r])[\p{Cc}\p{Cs}\uFFFE\uFFFF]/gu;

const ENTITIES: Record<string, string> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  "'": '&#39;',
};

function render(content: Content): string {
  if (content instanceof Html) return content.toString();
  if (Array.isArray(content)) return content.map(render).join('');
  if (content === undefined || content === false) return '';
  return String(content)
    .replace(/[&<>"']/g, (character) => ENTITIES[character])
    .replace(UNWRITABLE, '\uFFFD');
}

/**
 * A template for HTML and SVG that escapes every value which is not markup already. That protects
 * text and quoted attributes, but not scripts, styles or the scheme of a URL.
 */
export function html(parts: TemplateStringsArray, ...values: Content[]): Html {
  return new Html(parts.reduce((text, part, at) => text + render(values[at - 1]) + part));
}

/** Takes text as markup, unescaped. Never for text that came from a user or from a file. */
export const trusted = (text: string): Html => new Html(text);

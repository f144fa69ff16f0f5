import { expect, it } from 'vitest';
import { html, trusted } from '../../src/formats/html.js';

it('escapes text and attributes', () => {
  const text = `<b>"a" &amp; 'b'`;
  const escaped = '&lt;b&gt;&quot;a&quot; &amp;amp; &#39;b&#39;';
  expect(String(html`<p title="${text}">${text}</p>`)).toBe(`<p title="${escaped}">${escaped}</p>`);
});

it('escapes nested markup once, and trusted text never', () => {
  expect(String(html`<p>${html`<b>${'<'}</b>`}${trusted('<br>')}</p>`)).toBe(
    '<p><b>&lt;</b><br></p>',
  );
});

it('joins lists, drops undefined and false, and keeps 0', () => {
  expect(String(html`${['<', [0, false, html`<i></i>`], undefined]}`)).toBe('&lt;0<i></i>');
});

it('escapes an object that only looks like markup', () => {
  expect(String(html`${{ toString: () => '<b>' }}`)).toBe('&lt;b&gt;');
});

it('replaces the characters that XML cannot hold, and no others', () => {
  expect(String(html`${'\0\x1b\ud800\t\né🧠'}`)).toBe('\uFFFD\uFFFD\uFFFD\t\né🧠');
});

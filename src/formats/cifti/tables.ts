// The tables of metadata and of labels, which CIFTI took over from GIFTI.
import { block, cdata, leaf } from '../xml-lines.js';
import type { XmlElement } from '../xml.js';
import type { Label } from './axes.js';

export function parseMetadata(table?: XmlElement): Record<string, string> {
  const text = (entry: XmlElement, name: string) => entry.optional(name)?.text.trim() ?? '';
  const entries = table?.all('MD') ?? [];
  return Object.fromEntries(entries.map((entry) => [text(entry, 'Name'), text(entry, 'Value')]));
}

/** Early GIFTI files have `Index` for `Key`, and no colours. */
export function parseLabels(table: XmlElement, maxKey: number): Label[] {
  table.allowOnly('Label');
  const names = new Map<number, string>();
  return table.children.flatMap((label) => {
    const has = (attribute: string) => attribute in label.attributes;
    const key = label.integer(has('Index') && !has('Key') ? 'Index' : 'Key', -maxKey, maxKey);
    const name = label.text.trim();
    if (names.get(key) === name) return [];
    if (names.has(key)) throw label.error(`gives key ${key} a second name`);
    names.set(key, name);
    const rgba = ['Red', 'Green', 'Blue', 'Alpha'].map((part) => (has(part) ? label.number(part) : 1));
    return { key, name, rgba: rgba as Label['rgba'] };
  });
}

export const metadataLines = (metadata: Record<string, string>) =>
  block(
    'MetaData',
    {},
    Object.entries(metadata).flatMap(([name, value]) =>
      block('MD', {}, [leaf('Name', {}, cdata(name)), leaf('Value', {}, cdata(value))]),
    ),
  );

export const labelLines = (labels: Label[]) =>
  block(
    'LabelTable',
    {},
    labels.map(({ key, name, rgba: [Red, Green, Blue, Alpha] }) =>
      leaf('Label', { Key: key, Red, Green, Blue, Alpha }, cdata(name)),
    ),
  );

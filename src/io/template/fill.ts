import { BoldhubError } from '../../errors/boldhub-error.js';
import { parseTemplate, templateError, type FieldNode, type TemplateNode } from './parse.js';
import { PathPattern, type OpenField, type Piece } from './path-pattern.js';
import { formatValue, isNumericSpec, type Scalar } from './python-format.js';

/** Lists and objects are reached with `{name[0]}` and `{name.key}`. `null` is "no value". */
export type FieldValue =
  Scalar | null | undefined | readonly FieldValue[] | { readonly [key: string]: FieldValue };
export type Fields = Readonly<Record<string, FieldValue>>;

/** One way to read a template so far, and which open fields it takes as present or absent. */
interface Variant {
  pieces: Piece[];
  present: ReadonlySet<string>;
  /** For each dropped part, its open fields; one of them at least must stay absent. */
  dropped: string[][];
}

const MAX_VARIANTS = 1024;

function lookUp(fields: Fields, { name, keys }: FieldNode): FieldValue {
  let value: FieldValue = fields;
  for (const key of [name, ...keys]) {
    if (value === undefined || value === null) return value;
    const holder = Object(value) as Fields;
    value = Object.hasOwn(holder, key) ? holder[key] : undefined;
  }
  return value;
}

const characters = (text: string, literal: boolean): Piece[] =>
  [...text].map((character) => ({ kind: 'character', character, literal }));

class Filler {
  constructor(
    private readonly fields: Fields,
    private readonly leaveOpen: boolean,
  ) {}

  private isOpen(node: FieldNode): boolean {
    return this.leaveOpen && node.keys.length === 0 && lookUp(this.fields, node) === undefined;
  }

  private spec(node: FieldNode): string {
    return node.spec.map((part) => (part.kind === 'text' ? part.text : this.text(part))).join('');
  }

  private text(node: FieldNode): string {
    const value = lookUp(this.fields, node);
    const label = `{${[node.name, ...node.keys].join('.')}}`;
    if (value === undefined || value === null) {
      const remedy = `Give it one, or put it in an optional part: {?_x-${label}}.`;
      throw new BoldhubError('usage', `The field ${label} has no value.`, { remedy });
    }
    if (typeof value === 'object') {
      const remedy = 'Select once for each value, or use a wildcard.';
      throw new BoldhubError('usage', `The field ${label} is a list or an object.`, { remedy });
    }
    return formatValue(value, this.spec(node), node.conversion);
  }

  private open(node: FieldNode): OpenField {
    const spec = this.spec(node);
    const { name, conversion } = node;
    return { kind: 'field', name, spec, conversion, numeric: isNumericSpec(spec) };
  }

  /** Variants that keep a part come before those that drop it. */
  extend(variants: Variant[], nodes: readonly TemplateNode[]): Variant[] {
    for (const node of nodes) {
      variants = this.step(variants, node).filter(({ present, dropped }) =>
        dropped.every((names) => names.some((name) => !present.has(name))),
      );
      if (variants.length > MAX_VARIANTS)
        throw new BoldhubError('usage', `Its optional parts combine in over ${MAX_VARIANTS} ways.`);
    }
    return variants;
  }

  private step(variants: Variant[], node: TemplateNode): Variant[] {
    const append = (pieces: Piece[], ...names: string[]) =>
      variants.map((variant) => ({
        ...variant,
        pieces: variant.pieces.concat(pieces),
        present: new Set([...variant.present, ...names]),
      }));
    if (node.kind === 'text') return append(characters(node.text, false));
    if (node.kind === 'field') {
      return this.isOpen(node)
        ? append([this.open(node)], node.name)
        : append(characters(this.text(node), true));
    }
    const own = node.nodes.filter((child) => child.kind === 'field');
    const given = own.filter((field) => !this.isOpen(field));
    if (given.some((field) => (lookUp(this.fields, field) ?? null) === null)) return variants;
    const open = own.filter((field) => this.isOpen(field)).map(({ name }) => name);
    return variants.flatMap((variant) => [
      ...this.extend([variant], node.nodes),
      ...(own.length === 0 ? [variant] : []),
      ...(open.length > 0 ? [{ ...variant, dropped: [...variant.dropped, open] }] : []),
    ]);
  }
}

/**
 * The patterns that a template stands for, one for each combination of its optional parts.
 * @param leaveOpen Whether a field that is `undefined` matches any value, instead of having none.
 */
export function fillTemplate(template: string, fields: Fields, leaveOpen = false): PathPattern[] {
  const nodes = parseTemplate(template);
  try {
    return new Filler(fields, leaveOpen)
      .extend([{ pieces: [], present: new Set(), dropped: [] }], nodes)
      .filter(({ pieces }) => pieces.length > 0)
      .map(({ pieces }) => new PathPattern(pieces));
  } catch (error) {
    throw error instanceof BoldhubError ? templateError(template, error.message) : error;
  }
}

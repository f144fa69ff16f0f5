import { BoldhubError } from '../../errors/boldhub-error.js';

/** `{name.key[0]!conversion:spec}`; the spec may hold fields of its own. */
export interface FieldNode {
  kind: 'field';
  name: string;
  keys: string[];
  conversion?: string;
  spec: (TextNode | FieldNode)[];
}

/** Text whose wildcards are still to be read. */
export interface TextNode {
  kind: 'text';
  text: string;
}

/** `{?…}`. Python rejects this form and globs have no braces, so no other template can contain it. */
export interface OptionalNode {
  kind: 'optional';
  nodes: TemplateNode[];
}

export type TemplateNode = TextNode | FieldNode | OptionalNode;

const MAX_LENGTH = 4096;
const MAX_OPTIONAL_PARTS = 16;
const FIELD_HEAD = /([\p{L}_][\p{L}\p{N}_]*)((?:\.[\p{L}\p{N}_]+|\[[^\]{}]+\])*)(?:!([rsa]))?/uy;

export function templateError(template: string, problem: string, remedy?: string): BoldhubError {
  const shown = template.length > 300 ? `${template.slice(0, 300)}…` : template;
  return new BoldhubError('usage', `In the template "${shown}": ${problem}`, { remedy });
}

/** Reads Python's format-string syntax, with named fields only, and optional parts. */
export function parseTemplate(template: string): TemplateNode[] {
  if (template === '') throw templateError(template, 'It is empty.');
  if (template.length > MAX_LENGTH)
    throw templateError(template, `It is longer than ${MAX_LENGTH} characters.`);
  let at = 0;
  let optionalParts = 0;
  const unclosed = (start: number) =>
    templateError(
      template,
      `The "{" at character ${start + 1} is never closed.`,
      'Write "{{" for a brace in a file name.',
    );

  function field(inSpec: boolean): FieldNode {
    const start = at;
    FIELD_HEAD.lastIndex = at + 1;
    const head = FIELD_HEAD.exec(template);
    at = FIELD_HEAD.lastIndex;
    if (head && at === template.length) throw unclosed(start);
    if (!head || !':}'.includes(template[at])) {
      throw templateError(
        template,
        `The "{" at character ${start + 1} does not start a named field.`,
        'Write {subject}, {run:02d} or {?optional part}; "{{" is a brace in a file name.',
      );
    }
    const spec: FieldNode['spec'] = [];
    if (template[at] === ':') at++;
    while (template[at] !== '}') {
      if (at >= template.length) throw unclosed(start);
      if (template[at] !== '{') spec.push({ kind: 'text', text: template[at++] });
      else if (inSpec) throw templateError(template, 'Format specs are nested too deeply.');
      else spec.push(field(true));
    }
    at++;
    const keys = [...head[2].matchAll(/\.([^.[]+)|\[([^\]]+)\]/g)].map((key) => key[1] ?? key[2]);
    return { kind: 'field', name: head[1], keys, conversion: head[3], spec };
  }

  function sequence(openedAt?: number): TemplateNode[] {
    const nodes: TemplateNode[] = [];
    while (at < template.length) {
      const [character, next] = [template[at], template[at + 1]];
      if (character === '}' && openedAt !== undefined) {
        at++;
        return nodes;
      }
      const isBrace = character === '{' || character === '}';
      if (!isBrace || next === character) {
        const last = nodes.at(-1);
        if (last?.kind === 'text') last.text += character;
        else nodes.push({ kind: 'text', text: character });
        at += isBrace ? 2 : 1;
      } else if (character === '}') {
        const problem = `The "}" at character ${at + 1} closes nothing.`;
        throw templateError(template, problem, 'Write "}}" for a brace in a file name.');
      } else if (next === '?') {
        if (++optionalParts > MAX_OPTIONAL_PARTS)
          throw templateError(template, `It has over ${MAX_OPTIONAL_PARTS} optional parts.`);
        at += 2;
        nodes.push({ kind: 'optional', nodes: sequence(at - 2) });
      } else nodes.push(field(false));
    }
    if (openedAt !== undefined) throw unclosed(openedAt);
    return nodes;
  }

  return sequence();
}

/** Every field, in order, including those in optional parts and in format specs. */
export function fieldsOf(nodes: readonly TemplateNode[]): FieldNode[] {
  return nodes.flatMap((node) => {
    if (node.kind === 'text') return [];
    return node.kind === 'field' ? [node, ...fieldsOf(node.spec)] : fieldsOf(node.nodes);
  });
}

/** The names of a template's fields, each once. */
export function templateFields(template: string): string[] {
  return [...new Set(fieldsOf(parseTemplate(template)).map(({ name }) => name))];
}

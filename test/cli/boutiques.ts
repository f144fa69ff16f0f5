// The rules of Boutiques 0.5 (its schema, its validator and its executor) for the keys that we use.
import { z } from 'zod';

const text = z.string().min(1);
const id = z.string().regex(/^\w+$/);
const named = { id, name: text, description: text.optional() };
const maybe = (shape) => z.object(shape).partial().shape;

const anyInput = {
  ...named,
  'value-key': text,
  'command-line-flag': text,
  optional: z.boolean(),
};
const valueInput = {
  ...anyInput,
  ...maybe({
    'command-line-flag-separator': text,
    list: z.boolean(),
    'min-list-entries': z.int().min(0),
    'max-list-entries': z.int().min(1),
  }),
};
const input = z
  .discriminatedUnion('type', [
    z.strictObject({ ...anyInput, type: z.literal('Flag'), optional: z.literal(true) }),
    z.strictObject({ ...valueInput, type: z.literal('File') }),
    z.strictObject({
      ...valueInput,
      type: z.literal('String'),
      'value-choices': z.array(text).min(1).optional(),
    }),
    z.strictObject({
      ...valueInput,
      type: z.literal('Number'),
      ...maybe({
        integer: z.boolean(),
        minimum: z.number(),
        maximum: z.number(),
        'exclusive-minimum': z.boolean(),
        'value-choices': z.array(z.number()).min(1),
      }),
    }),
  ])
  .refine((it) => !('exclusive-minimum' in it) || 'minimum' in it, 'exclusive needs a minimum')
  .refine((it) => !(it.minimum > it.maximum), 'the bounds are crossed')
  .refine((it) => it.list || !(it['min-list-entries'] ?? it['max-list-entries']), 'not a list')
  .refine((it) => !(it['min-list-entries'] > it['max-list-entries']), 'the lengths are crossed');

const distinct = (values) => new Set(values).size === values.length;
const column = (rows, key) => rows.map((row) => row[key]);
const rowsOf = (shape) => z.array(z.strictObject(shape)).min(1);

export const descriptorSchema = z
  .strictObject({
    name: text,
    description: text,
    'tool-version': text,
    'schema-version': z.literal('0.5'),
    'command-line': text,
    inputs: z.array(input).min(1),
    groups: rowsOf({ ...named, members: z.array(id) }),
    'output-files': rowsOf({
      ...named,
      'path-template': text,
      ...maybe({ list: z.boolean(), optional: z.boolean() }),
    }),
    'error-codes': rowsOf({ code: z.int(), description: text }),
    'suggested-resources': z.strictObject({
      'cpu-cores': z.int().min(1),
      ram: z.number().min(0),
      'disk-space': z.number().min(0),
      'walltime-estimate': z.number().min(0),
    }),
    tags: z.record(text, z.union([text, z.array(text), z.boolean()])),
    custom: z.looseObject({}),
  })
  .refine(
    (it) => distinct(column([...it.inputs, ...it.groups, ...it['output-files']], 'id')),
    'an id is used twice',
  )
  .refine(
    (it) => column(it.inputs, 'value-key').every((key) => it['command-line'].includes(key)),
    'a key is not on the command line',
  )
  .refine(({ inputs }) => {
    const keys = column(inputs, 'value-key');
    return keys.every((key) => keys.filter((other) => other.includes(key)).length === 1);
  }, 'a key holds another')
  .refine((it) => distinct(column(it['output-files'], 'path-template')), 'two outputs share a path')
  .refine(({ groups, inputs }) => {
    const members = column(groups, 'members').flat();
    return distinct(members) && members.every((member) => column(inputs, 'id').includes(member));
  }, 'a group has a wrong member');

export const shellQuote = (word) => `'${word.replaceAll("'", `'\\''`)}'`;

function phrase(input, value) {
  const flag = input['command-line-flag'];
  if (value === undefined || value === false) return '';
  if (input.type === 'Flag') return flag;
  const words = [value].flat().map(input.type === 'Number' ? String : shellQuote);
  return flag + (input['command-line-flag-separator'] ?? ' ') + words.join(' ');
}

/** The shell command for an invocation, with the descriptor's defaults filled in. */
export function commandLine(descriptor, invocation) {
  const unknown = Object.keys(invocation).filter(
    (key) => !column(descriptor.inputs, 'id').includes(key),
  );
  if (unknown.length > 0) throw new Error(`The descriptor has no input ${unknown.join(', ')}.`);
  return descriptor.inputs.reduce(
    (line, input) =>
      line.replaceAll(input['value-key'], () =>
        phrase(input, invocation[input.id] ?? input['default-value']),
      ),
    descriptor['command-line'],
  );
}

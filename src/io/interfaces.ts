import { BoldhubError } from '../errors/boldhub-error.js';
import { field, type Field, type Fields } from '../workflow/field.js';
import type { Interface } from '../workflow/interface.js';
import { isS3Address } from './s3/address.js';
import type { S3UploadOptions } from './s3/options.js';
import { selectFiles, type SelectFilesOptions } from './select-files.js';
import { dataSink } from './sink/data-sink.js';
import type { DataSinkOptions, SinkInput } from './sink/plan.js';
import type { TemplateFields } from './template/field-types.js';
import type { Fields as FieldValues } from './template/fill.js';
import { templateFields } from './template/parse.js';

const anything = () => field.optional(field.data());

type Single<Raises> = [Raises] extends [true] ? string : string | undefined;
type Selected<Key, Lists, Raises> = Lists extends readonly (infer Listed)[]
  ? Key extends Listed
    ? Lists extends readonly [unknown, ...unknown[]]
      ? string[]
      : string[] | Single<Raises>
    : Single<Raises>
  : Lists extends true
    ? string[]
    : Single<Raises>;

function onlyMatch(key: string, paths: string[]): string | undefined {
  if (paths.length <= 1) return paths[0];
  const problem = `${paths.length} files match the "${key}" template, such as ${paths[0]} and ${paths[1]}; expected one.`;
  throw new BoldhubError('usage', problem, {
    remedy: `Narrow the template, or add "${key}" to forceLists.`,
  });
}

/**
 * `selectFiles` for a workflow: each field is an input, and each template an output. An output is
 * one file, unless `forceLists` makes it a list.
 */
export function SelectFiles<
  const Templates extends Readonly<Record<string, string>>,
  const Lists extends boolean | readonly (keyof Templates & string)[] = false,
  Raises extends boolean = true,
>(
  templates: Templates,
  options?: Pick<SelectFilesOptions, 'baseDirectory' | 'sortFilelist'> & {
    forceLists?: Lists;
    raiseOnEmpty?: Raises;
  },
): Interface<
  TemplateFields<Templates[keyof Templates]> & { baseDirectory?: string },
  { -readonly [Key in keyof Templates]: Selected<Key, Lists, Raises> }
>;
export function SelectFiles(
  templates: Readonly<Record<string, string>>,
  options: Omit<SelectFilesOptions, 'templates' | 'fields'> = {},
): Interface<never, unknown> {
  const { forceLists, raiseOnEmpty = true } = options;
  const keys = Object.keys(templates);
  const listed = forceLists === true ? keys : forceLists || [];
  const names = Object.values(templates).flatMap(templateFields);
  const single = raiseOnEmpty ? field.file() : field.optional(field.file());
  return {
    name: 'SelectFiles',
    version: '1',
    alwaysRun: true,
    inputs: {
      ...Object.fromEntries(names.map((name) => [name, anything()])),
      baseDirectory: field.withDefault(field.string(), options.baseDirectory ?? '.'),
    },
    outputs: Object.fromEntries(
      keys.map((key) => [key, listed.includes(key) ? field.list(field.file()) : single]),
    ),
    async work(fields: FieldValues & { baseDirectory: string }) {
      const { baseDirectory } = fields;
      const found = await selectFiles({ ...options, templates, fields, baseDirectory });
      return Object.fromEntries(
        keys.map((key) => [
          key,
          listed.includes(key) ? found[key] : onlyMatch(key, [found[key]].flat()),
        ]),
      );
    },
  };
}

type SinkOptions = Omit<DataSinkOptions, 'inputs'>;
/** How to reach a bucket is set once, and is no input. */
type SinkSettings = Omit<SinkOptions, keyof S3UploadOptions | 'localCopy'>;

const localFile = field.file();
const sinkDestination: Field<string> = {
  check: (value, base) =>
    typeof value === 'string' && isS3Address(value) ? value : localFile.check(value, base),
  mapFiles: (value, replace) =>
    typeof value === 'string' && isS3Address(value) ? value : localFile.mapFiles(value, replace),
};

const SINK_SETTINGS = {
  baseDirectory: field.optional(field.string()),
  container: field.optional(field.string()),
  parameterization: field.optional(field.boolean()),
  stripDir: field.optional(field.string()),
  substitutions: field.optional(field.list(field.list(field.string()))),
  regexpSubstitutions: field.optional(field.list(field.list(field.data()))),
  removeDestDir: field.optional(field.boolean()),
} satisfies Record<keyof SinkSettings, Fields[string]>;

/**
 * `dataSink` for a workflow. Each key is an input, and so is each option but those for S3,
 * whose default `options` gives.
 * `stripDir` is the work folder unless it is set. `outFile` lists the destinations.
 */
export function DataSink<const Key extends string>(
  keys: readonly Key[],
  options: SinkOptions = {},
): Interface<{ [K in Key]?: SinkInput } & SinkSettings, { outFile: string[] }> {
  const taken = keys.find((key) => Object.hasOwn(SINK_SETTINGS, key));
  if (taken) {
    throw new BoldhubError('usage', `"${taken}" is an option of DataSink, and cannot be a key.`, {
      remedy: `For a folder of that name, write "${taken}.@files".`,
    });
  }
  return {
    name: 'DataSink',
    version: '1',
    alwaysRun: true,
    inputs: { ...Object.fromEntries(keys.map((key) => [key, anything()])), ...SINK_SETTINGS },
    outputs: { outFile: field.list(sinkDestination) },
    async work(given, { workDir }) {
      const settings = Object.entries(given).filter(
        ([name, value]) => Object.hasOwn(SINK_SETTINGS, name) && value !== undefined,
      );
      const { stripDir = workDir, ...rest }: SinkOptions = {
        ...options,
        ...Object.fromEntries(settings),
      };
      const inputs = Object.fromEntries(keys.map((key) => [key, given[key]]));
      const copies = await dataSink({ ...rest, stripDir, inputs });
      return { outFile: copies.map(({ destination }) => destination) };
    },
  };
}

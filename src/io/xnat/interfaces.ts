import { field } from '../../workflow/field.js';
import type { Interface } from '../../workflow/interface.js';
import { grabInterface, withFields, type GrabberInterface } from '../grab-interface.js';
import type { XNATLogin } from './login.js';
import { xnatSink, type XNATDestination, type XNATSinkInput } from './sink.js';
import { xnatSource, type XNATSourceOptions } from './source.js';

/** `xnatSource` for a workflow: `infields` are its inputs. `cacheDir` is the node's folder unless set. */
export function XNATSource<const In extends string = never, const Out extends string = 'outfiles'>(
  options: Omit<XNATSourceOptions<Out>, 'fields' | 'cacheDir'> & {
    infields?: readonly In[];
    cacheDir?: string;
  },
): GrabberInterface<In, Out> {
  const { infields, outfields, queryTemplateArgs: templateArgs } = options;
  return grabInterface<In, Out, unknown>(
    'XNATSource',
    { infields, outfields, templateArgs },
    ({ fields }, { directory }) =>
      xnatSource({ ...options, fields, cacheDir: options.cacheDir ?? directory }),
  );
}

/** `xnatSink` for a workflow. Each key is an input, and so is each option but the login. */
export function XNATSink<const Key extends string>(
  keys: readonly Key[],
  options: XNATLogin & Partial<XNATDestination>,
): Interface<{ [K in Key]?: XNATSinkInput } & Partial<XNATDestination>, { urls: string[] }> {
  const required = (fallback?: string) =>
    field.withDefault<string | undefined>(field.string(), fallback);
  const settings = {
    projectId: required(options.projectId),
    subjectId: required(options.subjectId),
    experimentId: required(options.experimentId),
    assessorId: field.withDefault(field.optional(field.string()), options.assessorId),
    reconstructionId: field.withDefault(field.optional(field.string()), options.reconstructionId),
    share: field.withDefault(field.boolean(), options.share ?? false),
    overwrite: field.withDefault(field.boolean(), options.overwrite ?? false),
  };
  return {
    name: 'XNATSink',
    version: '1',
    alwaysRun: true,
    inputs: withFields(keys, field.optional(field.data()), settings),
    outputs: { urls: field.list(field.string()) },
    async work(given, { workDir }) {
      const set = Object.entries<unknown>(given).filter(([name]) => Object.hasOwn(settings, name));
      const destination = Object.fromEntries(set) as unknown as XNATDestination;
      const inputs = Object.fromEntries(keys.map((key) => [key, given[key]]));
      return { urls: await xnatSink({ ...options, ...destination, inputs, stripDir: workDir }) };
    },
  };
}

import { existsSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { ENTITY_ORDER, longName, parseBidsName, shortName } from '../../bids/entities.js';
import type { Entities } from '../../bids/entities.js';
import { queryLabel, passesFilter } from '../../bids/filter.js';
import { readMetadata } from '../../bids/sidecar.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { suggest } from '../../errors/suggestion.js';
import { field } from '../../workflow/field.js';
import type { Interface } from '../../workflow/interface.js';
import { withFields } from '../grab-interface.js';
import { compareNaturally } from '../natural-order.js';
import { indexDerivatives, indexLayout, loadBidsLayout } from './bids-layout.js';
import type { BidsLayoutOptions, IndexedDataset } from './bids-layout.js';

type Accepted = string | number | boolean | null;

/** Entities, `datatype`, `suffix`, `extension`, `scope` or sidecar keys. `null`: absent; `*`: any. */
export type BidsQuery = Readonly<Record<string, Accepted | readonly Accepted[] | undefined>>;

export interface BIDSDataGrabberOptions<Out extends string = string> extends BidsLayoutOptions {
  /** A query for each output. Default: the `bold` and `T1w` images. */
  outputQuery?: Readonly<Record<Out, BidsQuery>>;
  /** Laid over every query. */
  fields?: BidsQuery;
  /** A file from `saveBidsLayout`, read instead of walking the dataset. */
  loadLayout?: string;
  /** Whether a query without a match is an error, or gives an empty list. Default: true. */
  raiseOnEmpty?: boolean;
}

interface BidsFile {
  path: string;
  dataset: IndexedDataset;
  entities: Entities;
}

const IMAGES = ['.nii', '.nii.gz'];
const DEFAULT_QUERIES = {
  bold: { datatype: 'func', suffix: 'bold', extension: IMAGES },
  T1w: { datatype: 'anat', suffix: 'T1w', extension: IMAGES },
};
const PROPERTIES = ['datatype', 'suffix', 'extension', 'scope'];

function describe(dataset: IndexedDataset, file: string): BidsFile {
  const { entities, suffix, extension } = parseBidsName(file);
  const datatype = /^sub-[^/]+\/(?:ses-[^/]+\/)?([a-z]+)\//.exec(file)?.[1];
  const all = { ...entities, suffix, extension, ...(datatype && { datatype }) };
  return { path: join(dataset.root, file), dataset, entities: all };
}

const scopesOf = ({ root, isDerivative }: IndexedDataset): Accepted[] =>
  isDerivative ? ['all', 'derivatives', basename(root)] : ['all', 'raw'];

async function select(files: BidsFile[], queries: BidsQuery[], known: string[]) {
  const given = queries
    .flatMap(Object.entries<BidsQuery[string]>)
    .filter(([, v]) => v !== undefined);
  const terms = new Map(given.map(([name, value]) => [shortName(name), [value ?? null].flat()]));
  const sidecarTerms: [string, Accepted[]][] = [];
  for (const [name, values] of terms) {
    if (name === 'scope') {
      files = files.filter(({ dataset }) => scopesOf(dataset).some((s) => values.includes(s)));
    } else if (known.includes(name)) {
      const accepted = values.map((value) =>
        value === null ? null : queryLabel(name, String(value)),
      );
      const filter = [{ entity: name, accepted }];
      files = files.filter(({ entities }) => passesFilter(entities, filter));
    } else if (/^[A-Z]/.test(name) && !known.includes(shortName(name.toLowerCase()))) {
      sidecarTerms.push([name, values]);
    } else {
      const remedy = suggest(name, known.map(longName));
      throw new BoldhubError('usage', `"${name}" is not a BIDS entity.`, { remedy });
    }
  }
  if (sidecarTerms.length === 0) return files.map(({ path }) => path);
  const paths: string[] = [];
  for (const { path, dataset, entities } of files) {
    if (entities.extension === '.json') continue;
    const { values } = await readMetadata(path, dataset.root);
    const passes = sidecarTerms.every(([key, accepted]) =>
      accepted.some((each) =>
        each === '*' ? Object.hasOwn(values, key) : isDeepStrictEqual(each, values[key] ?? null),
      ),
    );
    if (passes) paths.push(path);
  }
  return paths;
}

async function datasetsOf(options: BIDSDataGrabberOptions): Promise<IndexedDataset[]> {
  const { loadLayout: file, baseDirectory, extraDerivatives = [] } = options;
  if (file === undefined) return indexLayout(options);
  const saved = await loadBidsLayout(file);
  if (saved[0]?.root !== resolve(baseDirectory)) {
    const problem = `The layout is of ${saved[0]?.root}, not of ${resolve(baseDirectory)}.`;
    throw new BoldhubError('usage', problem, { file, remedy: 'Save it again.' });
  }
  return [...saved, ...(await indexDerivatives(extraDerivatives))];
}

/** Nipype's BIDSDataGrabber: for each query, a list of absolute paths in natural order. */
export async function bidsDataGrabber<Out extends string = 'bold' | 'T1w'>(
  options: BIDSDataGrabberOptions<Out>,
): Promise<Record<Out, string[]>> {
  const { outputQuery = DEFAULT_QUERIES, fields = {}, raiseOnEmpty = true, loadLayout } = options;
  const datasets = await datasetsOf(options);
  const files = datasets.flatMap((each) => each.files.map((file) => describe(each, file)));
  const inUse = files.flatMap(({ entities }) => Object.keys(entities));
  const known = [...new Set([...ENTITY_ORDER, ...PROPERTIES, ...inUse])];
  const outputs: [string, string[]][] = [];
  for (const [key, query] of Object.entries<BidsQuery>(outputQuery)) {
    const paths = [...new Set(await select(files, [query, fields], known))].sort(compareNaturally);
    if (paths.length === 0 && raiseOnEmpty) {
      const problem = `No file fits the "${key}" query, ${JSON.stringify({ ...query, ...fields })}.`;
      const remedy = 'Check the labels; for derivatives, set indexDerivatives.';
      throw new BoldhubError('missing-input', problem, { file: datasets[0].root, remedy });
    }
    const gone = loadLayout && paths.find((path) => !existsSync(path));
    if (gone) {
      const details = { file: loadLayout, remedy: 'Save the layout again.' };
      throw new BoldhubError('missing-input', `It lists ${gone}, which is not there.`, details);
    }
    outputs.push([key, paths]);
  }
  return Object.fromEntries(outputs) as Record<Out, string[]>;
}

/** `bidsDataGrabber` for a workflow. The inputs are `baseDirectory` and `infields`, or all entities. */
export function BIDSDataGrabber<
  const In extends string = string,
  const Out extends string = 'bold' | 'T1w',
>(
  options: Partial<Omit<BIDSDataGrabberOptions<Out>, 'fields'>> & { infields?: readonly In[] } = {},
): Interface<
  { [K in In]?: BidsQuery[string] } & { baseDirectory?: string },
  Record<Out, string[]>
> {
  const { infields = [...ENTITY_ORDER.map(longName), ...PROPERTIES] } = options;
  const keys = Object.keys(options.outputQuery ?? DEFAULT_QUERIES);
  return {
    name: 'BIDSDataGrabber',
    version: '1',
    alwaysRun: true,
    inputs: withFields(infields, field.optional(field.data()), {
      baseDirectory: field.withDefault(field.string(), options.baseDirectory),
    }),
    outputs: withFields(keys, field.list(field.file())),
    work: ({ baseDirectory = '.', ...fields }) =>
      bidsDataGrabber<Out>({ ...options, baseDirectory, fields }),
  };
}

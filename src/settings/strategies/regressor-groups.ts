import { MEAN } from '../../methods/denoise/strategies.js';
import { EXPANSIONS } from '../../methods/denoise/strategy.js';
import type {
  Cutoff,
  RegressorFile,
  RegressorGroup,
  Source,
} from '../../methods/denoise/strategy.js';
import type { Summary, Tissue } from '../../methods/denoise/strategy.js';
import type { CutoffInput, FileInput, RegressorInput, RegressorName } from './input.js';
import type { RegressorOptions, SummaryInput, TissueInput } from './input.js';

export function toCutoff(input: CutoffInput): Cutoff {
  if (typeof input === 'number') return { value: input, unit: 'value' };
  return { value: parseFloat(input), unit: input.endsWith('SD') ? 'SD' : 'PCT' };
}

export function toFiles({ file, template }: FileInput): RegressorFile[] {
  if (file !== undefined) return [{ path: file }];
  return template === undefined ? [] : [{ template }];
}

const COMPCOR = { summary: 'DetrendPC', components: 5, cosineFilter: false } as const;

/** A signal with options is computed from the image, since they cannot apply to a table's column. */
function summarised(options: SummaryInput, defaults: Summary): Summary & { source: Source } {
  const isPlain = Object.keys(options).every((key) => key === 'expansions');
  const summary = options.summary ?? defaults.summary;
  return {
    summary,
    components: summary.endsWith('PC') ? (options.components ?? defaults.components) : 1,
    cosineFilter: options.cosineFilter ?? defaults.cosineFilter,
    source: options.source ?? (isPlain ? 'auto' : 'image'),
  };
}

const sampled = ({ erosion = 0, extractionResolutionMm }: TissueInput) => ({
  erosion,
  ...(extractionResolutionMm === undefined ? {} : { extractionResolutionMm }),
});

const tissueGroup = (tissue: Tissue) => (options: TissueInput) =>
  ({ kind: 'tissue', tissue, ...summarised(options, MEAN), ...sampled(options) }) as const;

type Unexpanded<G> = G extends unknown ? Omit<G, 'expansions'> : never;

const GROUPS: {
  [Name in RegressorName]: (options: RegressorOptions[Name]) => Unexpanded<RegressorGroup>;
} = {
  motion: () => ({ kind: 'motion' }),
  globalSignal: (options) => ({ kind: 'globalSignal', ...summarised(options, MEAN) }),
  whiteMatter: tissueGroup('WM'),
  csf: tissueGroup('CSF'),
  greyMatter: tissueGroup('GM'),
  aCompCor: (options) => ({
    kind: 'aCompCor',
    tissues: [...(options.tissues ?? ['WM', 'CSF'])],
    ...summarised({ source: 'image', ...options }, COMPCOR),
    ...sampled(options),
  }),
  tCompCor: (options) => ({
    kind: 'tCompCor',
    threshold: toCutoff(options.threshold ?? '2PCT'),
    bySlice: options.bySlice ?? false,
    degree: options.degree ?? 1,
    erosionMm: options.erosionMm ?? 0,
    ...summarised({ source: 'image', ...options }, COMPCOR),
  }),
  columns: ({ names }) => ({ kind: 'columns', names: [...names] }),
  table: ({ count, ...file }) => ({ kind: 'table', file: toFiles(file)[0], count }),
  image: ({ convolve = false, ...file }) => ({ kind: 'image', files: toFiles(file), convolve }),
  motionMaps: ({ motionCount = 36, sliceMotionCount = 24, percent = 99, count }) => ({
    kind: 'motionMaps',
    motionCount,
    sliceMotionCount,
    keep: count === undefined ? { percent } : { count },
  }),
  polynomial: ({ degree }) => ({ kind: 'polynomial', degree }),
  cosines: () => ({ kind: 'cosines' }),
  aroma: () => ({ kind: 'aroma' }),
};

function namedGroup<Name extends RegressorName>(name: Name, options: RegressorOptions[Name]) {
  const expansions = EXPANSIONS.filter((expansion) => options.expansions?.includes(expansion));
  return { ...GROUPS[name](options), expansions };
}

/** Fills in the defaults of a checked regressor. */
export function toGroup(input: RegressorInput): RegressorGroup {
  if (typeof input === 'string') return namedGroup(input, {});
  const [[name, options]] = Object.entries(input);
  return namedGroup(name as RegressorName, options);
}

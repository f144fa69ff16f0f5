// Differences between runs that come from their input, and so are not among the compared settings.
import { parseBidsName } from '../../bids/entities.js';
import { isRegressed } from '../../dataset/denoised-images.js';
import { atlasProducts } from '../../features/parcels/products.js';
import { QC_TABLE } from '../../features/quality/products.js';
import { listOf } from '../../io/natural-order.js';
import { MEASURES } from '../../methods/measures.js';
import type { Sidecar } from '../../pipeline/product.js';
import { counted } from '../../report/wording.js';
import { Agreement } from './agreement.js';
import type { GroupRun } from './cohorts.js';
import { outputOf } from './find-outputs.js';
import { fieldsOf, fileNameOf, maskUriOf, sidecarOf, textsOf } from './recorded.js';
import { kindKeysOf, labelOf } from './separate-runs.js';

interface Facts {
  run: GroupRun;
  /** The sidecar of its QC table. */
  qc: Sidecar;
  maskUri?: string | null;
  /** The sidecar of its parcels' centrality. */
  parcels?: Sidecar;
}

/** Something in which the runs of a sound study may differ, though it changes their maps. */
interface Trait {
  what: string;
  /** Undefined where it is not recorded. */
  valueOf: (facts: Facts) => string | undefined;
  same?: (a: string, b: string) => boolean;
  advice: string;
}

const MODEL_IT =
  'If this goes with the site or scanner, put that in --model; if it goes with what you test, the result is confounded.';
const PREPARE_ALIKE = 'Run the participant level on inputs that were prepared alike.';
/** Repetition times closer than this share are one, written in two ways. */
const SAME_TIME = 0.02;
const MOST_VALUES_SHOWN = 4;

const isWarned = ({ Warnings }: Sidecar, warning: RegExp) =>
  textsOf(Warnings).some((text) => warning.test(text));

/**
 * Reads the participant level's warning that the input was processed already. The first release
 * never checked for that, so its runs, known by their lack of dof_effective, count as not recorded.
 */
const earlierWork = (work: string, warning: RegExp): Trait => ({
  what: `whether the input was ${work} already`,
  valueOf({ run, qc }) {
    if (isWarned(qc, warning)) return work;
    return 'dof_effective' in run.quality ? 'no sign of it' : undefined;
  },
  advice: PREPARE_ALIKE,
});

const TRAITS: Trait[] = [
  {
    what: 'repetition time',
    valueOf({ run: { quality } }) {
      const { retained_seconds: seconds, num_retained_volumes: count } = quality;
      return seconds && count ? `${Number((seconds / count).toPrecision(4))} s` : undefined;
    },
    same: (a, b) => Math.abs(parseFloat(a) / parseFloat(b) - 1) < SAME_TIME,
    advice: MODEL_IT,
  },
  {
    what: 'slice timing',
    valueOf({ qc }) {
      if (fieldsOf(qc.Preprocessing).Input !== 'raw') return undefined;
      return fieldsOf(qc.PreprocessingResults).SliceTimingCorrected ? 'corrected' : 'not corrected';
    },
    advice: MODEL_IT,
  },
  {
    what: 'distortion correction',
    valueOf({ run, qc }) {
      if (fieldsOf(qc.Preprocessing).Input !== 'raw') return undefined;
      return 'fieldmap_similarity' in run.quality ? 'corrected' : 'not corrected';
    },
    advice: MODEL_IT,
  },
  {
    what: "the input's desc",
    valueOf({ qc }) {
      const [bold] = textsOf(qc.Sources);
      const desc = bold && parseBidsName(fileNameOf(bold)).entities.desc;
      return desc ? `desc-${desc}` : undefined;
    },
    advice: PREPARE_ALIKE,
  },
  {
    what: 'whether the input was denoised already',
    valueOf({ run, qc }) {
      // A difference in reg has a message of its own.
      if (isRegressed(run.entities)) return undefined;
      return isWarned(qc, /The image is denoised already/) ? 'denoised' : 'no sign of it';
    },
    advice: PREPARE_ALIKE,
  },
  earlierWork('cleaned', /The image seems to be cleaned already/),
  earlierWork('filtered', /The image seems to be filtered in time already/),
  earlierWork('smoothed', /The image seems to be smoothed already/),
  {
    what: 'whether they had a brain mask',
    valueOf: ({ qc }) =>
      textsOf(qc.Fallbacks).some((text) => text.includes('The run has no brain mask, so all'))
        ? 'none'
        : 'a mask',
    advice:
      'Without one, every voxel that varies is a node, which changes the whole map. Give each run a brain mask, or all of them one --mask.',
  },
  {
    what: 'where their meshes came from',
    valueOf: ({ qc }) => textsOf([fieldsOf(qc.Meshes).Source]).at(0),
    advice: `A template's mesh is smaller than a participant's, so it smooths more. ${MODEL_IT}`,
  },
  {
    what: 'their --mask',
    valueOf: ({ maskUri }) => (maskUri ? fileNameOf(maskUri) : undefined),
    advice:
      "Centrality depends on which voxels are nodes. Unless these are each participant's own mask of one tissue, run the participant level again with one.",
  },
];

const parcelTrait = (what: string, valueOf: (sidecar: Sidecar) => unknown): Trait => ({
  what,
  valueOf({ parcels }) {
    const value = parcels && valueOf(parcels);
    return typeof value === 'string' || typeof value === 'number' ? String(value) : undefined;
  },
  advice:
    "Their parcels' centrality cannot be pooled. Run the participant level again with one atlas and one setting.",
});

const PARCEL_TRAITS = [
  parcelTrait('the number of parcels', ({ Parcels }) => Parcels),
  parcelTrait('--min-coverage', ({ MinCoverage }) => MinCoverage),
  ...(['dc', 'ec'] as const).map((method) =>
    parcelTrait(
      `the parcels' ${method === 'dc' ? 'degree' : 'eigenvector'} threshold`,
      (sidecar) => {
        const measure = MEASURES.find((each) => each.startsWith(method) && each in sidecar);
        const { Threshold, ThresholdTails } = fieldsOf(measure && sidecar[measure]);
        return ThresholdTails === 2 ? `${String(Threshold)}, two-tailed` : Threshold;
      },
    ),
  ),
];

function entityTrait(key: string): Trait {
  // C-PAC writes reg-Off where other programs write nothing.
  const none = key === 'reg' ? ['', 'Off'] : [''];
  return {
    what: key,
    valueOf: ({ run }) =>
      none.includes(labelOf(run, key)) ? `no ${key}` : `${key}-${labelOf(run, key)}`,
    advice: `${MODEL_IT} To keep to one kind, give --bids-filter-file.`,
  };
}

function warningOf({ what, valueOf, same = Object.is, advice }: Trait, all: Facts[]): string[] {
  const groups: { value: string; who: Set<string> }[] = [];
  for (const facts of all) {
    const value = valueOf(facts);
    if (value === undefined) continue;
    const who = `sub-${facts.run.entities.sub}`;
    const group = groups.find((each) => same(each.value, value));
    if (group) group.who.add(who);
    else groups.push({ value, who: new Set([who]) });
  }
  if (groups.length < 2) return [];
  const shown = groups
    .sort((a, b) => b.who.size - a.who.size)
    .slice(0, MOST_VALUES_SHOWN)
    .map(({ value, who }) => `${value} in ${counted(who.size, 'participant')} (${listOf(who, 4)})`);
  if (groups.length > shown.length) shown.push(`and ${groups.length - shown.length} more`);
  return [`The runs differ in ${what}: ${shown.join('; ')}. ${advice}`];
}

/** `reg` names the regressors that were removed from the input, so two labels are two denoisings. */
function refuseMixedRegressors(runs: GroupRun[]): void {
  const labels = new Agreement<string>(
    'inputs that were denoised in different ways',
    (reg) => `reg-${reg}`,
  );
  for (const run of runs)
    if ('reg' in run.entities) labels.add(outputOf(run, QC_TABLE) ?? run.name, run.entities.reg);
  if (labels.isEmpty) return;
  labels.agreed(
    'Choose one reg in --bids-filter-file. If the labels mean the same denoising, give the inputs one label and run the participant level again.',
  );
}

/** Refuses inputs that were denoised in different ways, and warns of the other differences. */
export async function compareInputs(
  runs: GroupRun[],
  atlasLabel: string | undefined,
  withinKey: string | undefined,
) {
  if (withinKey !== 'reg') refuseMixedRegressors(runs);
  const all: Facts[] = [];
  for (const run of runs) {
    all.push({
      run,
      qc: (await sidecarOf(run, QC_TABLE)) ?? {},
      maskUri: await maskUriOf(run),
      parcels: atlasLabel ? await sidecarOf(run, atlasProducts(atlasLabel).centrality) : undefined,
    });
  }
  const [ofVoxels, ofParcels] = [
    [...kindKeysOf(runs, withinKey).map(entityTrait), ...TRAITS],
    PARCEL_TRAITS,
  ].map((traits) => traits.flatMap((trait) => warningOf(trait, all)));
  return { warnings: [...ofVoxels, ...ofParcels], areParcelsAlike: ofParcels.length === 0 };
}

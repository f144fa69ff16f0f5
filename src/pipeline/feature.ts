import type { OpenedRun } from '../dataset/open-run.js';
import type { Notes } from '../errors/notes.js';
import type { NiftiSpace } from '../formats/nifti/space.js';
import type { Strategy } from '../methods/denoise/strategy.js';
import type { Section } from '../report/run-section.js';
import type { Settings } from '../settings/settings.js';
import type { Counts, Sizes } from './memory.js';
import type { PlannedProduct, Product, Sidecar } from './product.js';
import type { StepResults } from './step-results.js';
import type { Step, Task } from './step.js';

/** What all the runs of a participant-level job share. */
export interface Job {
  settings: Settings;
  bidsDir: string;
  /** The input folder, or the pipeline's folder in it. */
  datasetRoot: string;
  outputDir: string;
  /** Puts the user's `s3://` addresses in place of the local folders that stand in for them. */
  shown: (text: string) => string;
}

/** What is known of a run's series before its steps run. It starts as the header has it. */
export interface RunFacts extends Counts {
  /** Where the outputs lie. */
  space: NiftiSpace;
  /** The image that defines that space, if the run is registered to one. */
  reference?: string;
  /** The name of that space, if the run reaches it through its participant's anatomy. */
  outputSpace?: string;
  /** What its distortion is corrected by, such as `a phase difference`. */
  fieldMapKind?: string;
  /** The counts are rough, because a step has yet to make the brain mask. */
  isRough?: true;
}

/** With --combine-runs, several runs are each a `part`, and one more analysis has them `joined`. With --output-spaces, each participant's T1w image is an `anatomy`. */
export type AnalysisKind = 'single' | 'part' | 'joined' | 'anatomy';

/** One run under one strategy, as the features' checks see it. */
export interface AnalysisRequest {
  /** For joined runs, the analyses of the parts. `run` is then the first one's, under the joined name. */
  parts?: readonly AnalysisRequest[];
  /** For a part, the name of the joined runs. */
  joinedName?: string;
  job: Job;
  run: OpenedRun;
  strategy: Strategy;
  /** With the changes of the features before this one in the list. */
  facts: Readonly<RunFacts>;
}

/** An analysis whose steps have run, as its sidecars see it. */
export interface FinishedRun extends StepResults {
  /** The BIDS URI of an input file or of a product. */
  uriOf: (source: string | Product) => string;
  /** The same as a list. For joined runs, a product of the parts gives each part's. */
  urisOf: (source: string | Product) => string[];
  /** The URIs of all the plans' inputs. */
  sources: string[];
  /** The fields of all the plans' `provenance`, then `Fallbacks` and `Warnings`. */
  provenance: Sidecar;
  /** The fields that BIDS asks of a derived image. */
  imageFields: Sidecar;
  /** The notes of the checks and of the steps: of all, or of those up to `lastStep`. */
  notes: (lastStep?: Step) => Notes;
}

/** What a feature does for one analysis. */
export interface Plan {
  tasks: Task[];
  products: PlannedProduct<FinishedRun>[];
  /** What the feature learns or changes of the run. */
  facts?: Partial<RunFacts>;
  notes?: Notes;
  /** Warnings that a step will give, to be printed before any work. */
  earlyWarnings?: string[];
  /** The files that the denoised series depend on. */
  inputs?: (string | undefined)[];
  /** Fields for the sidecars of the denoised series and of all that is made from them. */
  provenance?: (run: StepResults, parts: FinishedRun[]) => Sidecar;
  /** The module exports `section`, a `SectionWriter`. `bytes` is its memory beyond a few maps. */
  section?: { module: URL; bytes?: (sizes: Sizes) => number };
  /** Sees the paths that the whole analysis will write, and may refuse them. */
  checkOutputs?: (files: string[]) => void;
}

/** Draws a feature's part of a run's report, and writes its sentences of the methods text. */
export type SectionWriter = (run: StepResults) => Section | Promise<Section>;

/** One capability of the participant level. */
export interface Feature {
  /** The analyses that it takes part in. By default they are those of one run: `single` and `part`. */
  analyses?: readonly AnalysisKind[];
  /** Refuses what would be wrong for every run. */
  checkJob?(job: Job): unknown;
  /** Checks all that it can without heavy work. Undefined means that the feature is off. */
  plan(request: AnalysisRequest): Plan | undefined | Promise<Plan | undefined>;
}

/** Has a check run once for each job, run or request, however many ask for its result. */
export function once<Key extends object, Rest extends unknown[], Result>(
  check: (key: Key, ...rest: Rest) => Promise<Result>,
): typeof check {
  const results = new WeakMap<Key, Promise<Result>>();
  return (key, ...rest) => {
    const result = results.get(key) ?? check(key, ...rest);
    results.set(key, result);
    return result;
  };
}

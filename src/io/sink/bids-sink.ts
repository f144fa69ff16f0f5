import { BoldhubError } from '../../errors/boldhub-error.js';
import { copyAll } from './data-sink.js';
import { distinctCopies, parameterizedName, placeBelow, sourcesOf } from './plan.js';
import type { SinkCopy, SinkInput } from './plan.js';
import { searchEach } from './python-regex.js';
import { compileRules, type RegexpSubstitution, type RenamingRules } from './rules.js';

export interface BidsSinkStage {
  files: SinkInput;
  /** They turn `_parameter/folders/name` into a BIDS path. Each file must match one at least. */
  rules: readonly RegexpSubstitution[];
}

/** `substitutions` and `regexpSubstitutions` are the user's own, and see the finished BIDS path. */
export interface BidsSinkOptions extends RenamingRules {
  /** The root of the derivative dataset. */
  baseDirectory: string;
  /** The work folder. Required, so that the folders above it cannot leak into names. */
  stripDir: string;
  stages: Readonly<Record<string, BidsSinkStage>>;
}

/** Each rule is anchored to whole entities or extensions, so that it cannot alter a label. */
const CLEAN_UP = [
  [/(?<=^|[/_])([a-z]+-)\1+(?=[a-zA-Z0-9+])/g, '$1'],
  [/(?<=^|\/)ses-None[/_]|_ses-None(?=[/_.]|$)/g, ''],
  [/([/_])\1+/g, '$1'],
  [/^\//g, ''],
  [/((?:\.[a-zA-Z][a-zA-Z0-9]*)+?)\1+(?=(?:\.[^/]*)?$)/g, '$1'],
] as const;

/** A BIDS path as the user's rules see it. */
export const cleanUp = (bidsPath: string) =>
  CLEAN_UP.reduce((path, [pattern, replacement]) => path.replace(pattern, replacement), bidsPath);

/** Makes a function that places files at their BIDS paths, after the clean-up and the user's rules. */
export function bidsPlacer(baseDirectory: string, userRules: RenamingRules) {
  const customize = compileRules(userRules);
  return (sources: readonly string[], bidsPaths: readonly string[]): SinkCopy[] =>
    customize(bidsPaths.map(cleanUp)).map((path, index) =>
      placeBelow(baseDirectory, sources[index], path),
    );
}

/** Where `bidsSink` would put each file. It does not touch the disk. */
export function planBidsSink(options: BidsSinkOptions): SinkCopy[] {
  const { baseDirectory, stripDir, stages } = options;
  if (!stripDir) throw new BoldhubError('usage', 'The BIDS sink needs stripDir, the work folder.');
  const place = bidsPlacer(baseDirectory, options);
  const copies = Object.entries(stages).flatMap(([stage, { files, rules }]) => {
    const rename = compileRules({ regexpSubstitutions: rules });
    const sources = sourcesOf(files);
    const names = sources.map((source) => parameterizedName(source, stripDir));
    const matches = rules.map(([pattern]) => searchEach(pattern, names));
    for (const [index, name] of names.entries()) {
      if (matches.some((starts) => starts[index] >= 0)) continue;
      throw new BoldhubError('usage', `No rule of the stage "${stage}" matches "${name}".`, {
        file: sources[index],
        remedy: 'Add a rule that gives it a BIDS name.',
      });
    }
    return place(sources, rename(names));
  });
  return distinctCopies(copies);
}

/** Copies files into a BIDS dataset, named by their stage's rules, the clean-up, then the user's. */
export async function bidsSink(options: BidsSinkOptions): Promise<SinkCopy[]> {
  const plan = planBidsSink(options);
  await copyAll(plan);
  return plan;
}

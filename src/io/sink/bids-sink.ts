import { BoldhubError } from '../../errors/boldhub-error.js';
import { copyAll } from './data-sink.js';
import { distinctCopies, parameterizedName, placeBelow, sourcesOf } from './plan.js';
import type { SinkCopy, SinkInput } from './plan.js';
import { compilePattern } from './python-regex.js';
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
const cleanUp = compileRules({
  regexpSubstitutions: [
    [/(?<=^|[/_])([a-z]+-)\1+(?=[a-zA-Z0-9+])/, '$1'],
    [/(?<=^|\/)ses-None[/_]|_ses-None(?=[/_.]|$)/, ''],
    [/([/_])\1+/, '$1'],
    [/^\//, ''],
    [/((?:\.[a-zA-Z][a-zA-Z0-9]*)+?)\1+(?=(?:\.[^/]*)?$)/, '$1'],
  ],
});

/** Makes a function that places a file at a BIDS path, after the clean-up and the user's rules. */
export function bidsPlacer(baseDirectory: string, userRules: RenamingRules) {
  const customize = compileRules(userRules);
  return (source: string, bidsPath: string): SinkCopy =>
    placeBelow(baseDirectory, source, customize(cleanUp(bidsPath)));
}

/** Where `bidsSink` would put each file. It does not touch the disk. */
export function planBidsSink(options: BidsSinkOptions): SinkCopy[] {
  const { baseDirectory, stripDir, stages } = options;
  if (!stripDir) throw new BoldhubError('usage', 'The BIDS sink needs stripDir, the work folder.');
  const place = bidsPlacer(baseDirectory, options);
  const copies = Object.entries(stages).flatMap(([stage, { files, rules }]) => {
    const rename = compileRules({ regexpSubstitutions: rules });
    const patterns = rules.map(([pattern]) => compilePattern(pattern));
    return sourcesOf(files).map((source) => {
      const name = parameterizedName(source, stripDir);
      if (!patterns.some((pattern) => name.search(pattern) >= 0)) {
        throw new BoldhubError('usage', `No rule of the stage "${stage}" matches "${name}".`, {
          file: source,
          remedy: 'Add a rule that gives it a BIDS name.',
        });
      }
      return place(source, rename(name));
    });
  });
  return distinctCopies(copies);
}

/** Copies files into a BIDS dataset, named by their stage's rules, the clean-up, then the user's. */
export async function bidsSink(options: BidsSinkOptions): Promise<SinkCopy[]> {
  const plan = planBidsSink(options);
  await copyAll(plan);
  return plan;
}

import { BoldhubError } from '../errors/boldhub-error.js';

export interface OutputSpace {
  /** The template's name in TemplateFlow. */
  name: string;
  resolutionMm?: number;
}

/** fMRIPrep's names for spaces that are not a template's volume. */
const OTHER_SPACES = /^(T1w|T2w|anat|func|run|bold|boldref|sbref|fsnative|fsaverage\d?|fsLR)$/;

/** Reads the value of --output-spaces. */
export function outputSpaceOf({
  outputSpaces = [],
}: {
  outputSpaces?: readonly string[];
}): OutputSpace | undefined {
  if (outputSpaces.length === 0) return undefined;
  if (outputSpaces.length > 1)
    throw new BoldhubError(
      'usage',
      `--output-spaces has ${outputSpaces.join(', ')}; expected one template.`,
      {
        remedy: 'Run a job for each, with an output folder of its own.',
      },
    );
  const [, name, resolution] = /^([a-zA-Z0-9]+)(:res-0?2)?$/.exec(outputSpaces[0]) ?? [];
  if (!name || OTHER_SPACES.test(name))
    throw new BoldhubError(
      'usage',
      `--output-spaces is "${outputSpaces[0]}"; expected a volume template, such as MNI152NLin2009cAsym or MNI152NLin2009cAsym:res-2.`,
      {
        remedy:
          'For another voxel size, give --template-resolution. Without --output-spaces, each run stays in its own space.',
      },
    );
  return { name, resolutionMm: resolution ? 2 : undefined };
}

import { BoldhubError } from '../errors/boldhub-error.js';
import type { OptionDeclaration } from './options/declaration.js';
import { PREPROCESSING_OPTIONS, TRUNCATION_KEYS } from './options/preprocessing.js';
import { outputSpaceOf } from './output-space.js';
import type { DeclaredSettings } from './types.js';

/** @param chosen What flags and the config set, by key. */
export function refuseRawOptions(chosen: ReadonlyMap<string, unknown>): void {
  const names = PREPROCESSING_OPTIONS.filter(
    ({ key }) => chosen.has(key) && !TRUNCATION_KEYS.includes(key),
  ).map(({ key, flag }: OptionDeclaration) => (flag ? `${flag} (${key})` : key));
  if (names.length === 0) return;
  throw new BoldhubError(
    'usage',
    `The input is preprocessed already, but only raw input takes ${names.join(', ')}.`,
    {
      remedy: `Leave ${names.length > 1 ? 'them' : 'it'} out, or give --input-type raw if the images are raw.`,
    },
  );
}

export function checkPreprocessing(
  {
    preprocessing: { startTr, stopTr, voxelScale },
    template,
    outputSpaces,
    anatOnly,
    thenGroup,
  }: DeclaredSettings,
  chosen: ReadonlyMap<string, unknown>,
): void {
  if (stopTr !== undefined && stopTr < startTr) {
    const problem = `The last volume to keep (--stop-tr ${stopTr}) comes before the first (--start-tr ${startTr}).`;
    throw new BoldhubError('usage', problem);
  }
  const space = outputSpaceOf({ outputSpaces });
  const hasResolution = chosen.has('preprocessing.templateResolutionMm');
  if (template === undefined && !space && hasResolution)
    throw new BoldhubError('usage', '--template-resolution needs a --template or --output-spaces.');
  if (space && template !== undefined)
    throw new BoldhubError('usage', '--output-spaces and --template cannot be used together.', {
      remedy:
        'Keep --output-spaces for a warp through the T1w image, or --template for an affine fit without one.',
    });
  if (space?.resolutionMm && hasResolution)
    throw new BoldhubError('usage', 'Both :res-2 and --template-resolution set the voxel size.', {
      remedy: 'Leave one of them out.',
    });
  if (space && voxelScale !== 1)
    throw new BoldhubError(
      'usage',
      `--output-spaces needs the true voxel sizes, but voxelScale is ${voxelScale}.`,
      {
        remedy: 'Use --template for scaled images.',
      },
    );
  if (anatOnly && thenGroup)
    throw new BoldhubError('usage', '--anat-only makes no maps for --then-group.', {
      remedy: 'Leave one of them out.',
    });
  if (anatOnly && !space)
    throw new BoldhubError('usage', '--anat-only needs a template.', {
      remedy: 'Add --output-spaces MNI152NLin2009cAsym.',
    });
}

import { mkdir, readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { BoldhubError } from '../errors/boldhub-error.js';
import { writeError } from '../errors/system-error.js';
import { writeText } from '../formats/atomic-file.js';
import type { AppListener } from '../pipeline/events.js';
import type { Resolution } from '../settings/settings.js';
import { simulateStudy } from './study.js';

const MARKER = '.boldhub-demo';
/** The group level's settings, where the user gives none. */
const GROUP_DEFAULTS = { model: 'age', permutations: 250 };

async function claimFolder(dir: string): Promise<void> {
  let names;
  try {
    await mkdir(dir, { recursive: true });
    names = await readdir(dir);
  } catch (error) {
    throw writeError(dir, error);
  }
  if (names.length > 0 && !names.includes(MARKER)) {
    throw new BoldhubError('cannot-create', 'This folder holds files that the demo did not make.', {
      file: dir,
      remedy: 'Name a new or empty folder.',
    });
  }
  await writeText(join(dir, MARKER), '`boldhub demo` made this folder and may write here again.\n');
}

/** Simulates the demo's study. A dry run leaves the group level nothing to read, so it gets no `forGroup`. */
export async function prepareDemo(
  dir: string,
  resolution: Resolution,
  listener: AppListener,
): Promise<{ inputDir: string; outputDir: string; forGroup?: Resolution }> {
  const { settings, givenKeys } = resolution;
  await claimFolder(dir);
  const inputDir = join(dir, 'input');
  listener({
    type: 'info',
    message: `Simulating a study in ${inputDir}. The data is made up: nobody was scanned.`,
  });
  await simulateStudy(inputDir, {
    only: settings.participantLabel,
    onProgress: (fraction) =>
      listener({ type: 'progress', run: inputDir, stage: 'simulate', fraction }),
  });
  const defaults = Object.entries(GROUP_DEFAULTS).filter(([key]) => !givenKeys.has(key));
  const forGroup = { ...resolution, settings: { ...settings, ...Object.fromEntries(defaults) } };
  return {
    inputDir,
    outputDir: join(dir, 'output'),
    forGroup: settings.dryRun ? undefined : forGroup,
  };
}

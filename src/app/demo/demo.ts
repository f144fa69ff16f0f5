import { mkdir, readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { writeError } from '../../errors/system-error.js';
import { writeText } from '../../formats/atomic-file.js';
import { resolveSettings, type SettingsInput } from '../config/settings.js';
import type { AppListener } from '../events.js';
import { simulateStudy } from './study.js';

const MARKER = '.boldhub-demo';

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

/** Simulates the demo's study, once the settings that it will be analysed with have passed. */
export async function prepareDemo(
  dir: string,
  settings: SettingsInput,
  listener: AppListener,
): Promise<{ inputDir: string; outputDir: string }> {
  await resolveSettings(settings);
  await claimFolder(dir);
  const inputDir = join(dir, 'input');
  listener({
    type: 'info',
    message: `Simulating a study in ${inputDir}. The data is made up: nobody was scanned.`,
  });
  await simulateStudy(inputDir, {
    onProgress: (fraction) =>
      listener({ type: 'progress', run: inputDir, stage: 'simulate', fraction }),
  });
  return { inputDir, outputDir: join(dir, 'output') };
}

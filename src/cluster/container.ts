import { existsSync } from 'node:fs';
import { pathBelow } from '../bids/dataset-path.js';
import { inspectAtlas } from '../dataset/atlas.js';
import { templateflowHomeOf } from '../dataset/templateflow/home.js';
import { BoldhubError } from '../errors/boldhub-error.js';
import { labelImageFiles } from '../formats/label-files.js';
import { settingOf } from '../settings/digest.js';
import { OPTIONS } from '../settings/options/index.js';
import { seedSources } from '../settings/seeds.js';
import type { Settings } from '../settings/settings.js';
import { pathsIn } from '../settings/strategies/resolve.js';

/** Apptainer splits a bind at the first three, and may expand the others. */
const UNBINDABLE = /[,:"$`\\\p{Cc}]/u;
const NOT_READ_BY_JOBS = ['slurmImage', 'workDir', 'pipelineFile'];

async function filesNamedIn(settings: Settings): Promise<string[]> {
  const { atlas, atlasLabels } = settings;
  const named = OPTIONS.filter(
    ({ key, type, flagOnly }) =>
      type.kind === 'path' && !flagOnly && !NOT_READ_BY_JOBS.includes(key),
  ).map((option) => settingOf(settings, option) as string | undefined);
  const labelsFile = atlas && (await inspectAtlas(atlas, atlasLabels)).labelsFile;
  const ofSeeds = seedSources(settings.seed).flatMap((seed) =>
    'file' in seed ? labelImageFiles(seed.file) : [],
  );
  named.push(templateflowHomeOf(settings));
  return [...named, labelsFile, ...ofSeeds, ...Object.values(settings.models).flatMap(pathsIn)]
    .flatMap((file) => file ?? [])
    .flatMap((file) =>
      ['.hdr', '.img'].map((half) => file.replace(/\.(hdr|img)(?=(\.gz)?$)/, half)),
    )
    .filter((file) => existsSync(file));
}

/** The values of `--bind`. Every path is the same inside the container, and outer ones come first. */
export async function containerBinds(bidsDir: string, outputDir: string, settings: Settings) {
  const { slurmImage, workDir, dryRun } = settings;
  if (slurmImage === undefined) return [];
  if (!dryRun && !existsSync(slurmImage)) {
    const remedy = 'Build or pull it first, to a place that the nodes can read.';
    throw new BoldhubError('missing-input', 'There is no such image.', {
      file: slurmImage,
      remedy,
    });
  }
  const writable = workDir ? [outputDir, workDir] : [outputDir];
  const folders = [bidsDir, ...writable];
  const files = (await filesNamedIn(settings)).filter((file) =>
    folders.every((folder) => pathBelow(folder, file) === undefined),
  );
  return [...new Set([...folders, ...files])].sort().map((path) => {
    const [character] = UNBINDABLE.exec(path) ?? [];
    if (character === undefined) return `${path}:${path}${writable.includes(path) ? '' : ':ro'}`;
    const problem = `A path with ${JSON.stringify(character)} cannot be bound into a container.`;
    const remedy = 'Give a link to it that has a plainer path.';
    throw new BoldhubError('usage', problem, { file: path, remedy });
  });
}

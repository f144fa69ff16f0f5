import { basename } from 'node:path';
import { ConfigValue } from '../config-value.js';
import { isOn, maskFile, type Translation } from './translation.js';

const ANALYSES = ['Avg', 'MultReg', 'DualReg'];

/** C-PAC writes them as one text, such as `Avg, MultReg`. */
const analysesOf = (entry: ConfigValue) =>
  entry
    .items()
    .flatMap((item) => item.text().split(','))
    .map((word) => {
      const value = ANALYSES.find((each) => each.toLowerCase() === word.trim().toLowerCase());
      return new ConfigValue([{ value: value ?? word, file: entry.file }], entry.path);
    })
    .map((word) => word.choice(ANALYSES));

/** Each file with `Avg` gives seeds that are named after it. It must follow the centrality's section. */
export function translateSeeds(root: ConfigValue, translation: Translation): void {
  const { settings, chosen, notices, fallbacks } = translation;
  const section = root.at('seed_based_correlation_analysis');
  if (chosen.has('seed') || !section.at('run').items().some(isOn)) return;
  const paths = section
    .only(['run', 'sca_roi_paths', 'norm_timeseries_for_DR'])
    .at('sca_roi_paths');
  const seeds: string[] = [];
  for (const path of paths.keys()) {
    const entry = paths.at(path);
    const analyses = analysesOf(entry);
    const others = analyses.filter((each) => each !== 'Avg');
    if (others.length > 0)
      fallbacks.push(`boldhub has no ${others.join(' or ')}, so ${path} gives no such maps.`);
    if (!analyses.includes('Avg')) continue;
    const setting = new ConfigValue([{ value: path, file: entry.file }], paths.path);
    const file = maskFile(setting, '--seed', 'it gives no seed maps', translation);
    if (file === undefined) continue;
    const name = basename(file).replace(/\.(nii|hdr|img)(\.gz)?$|[^a-z0-9]/gi, '');
    seeds.push(`${name}=${file}`);
  }
  if (seeds.length === 0) {
    notices.push('The pipeline file gives no seeds that can be used. Give --seed for seed maps.');
    return;
  }
  const given = new ConfigValue([{ value: seeds, file: paths.file }], paths.path);
  settings.seed = given.checked({ kind: 'seeds' }) as Record<string, string>;
  settings.seedStatistic = 'pearsoncorrelation';
  if (settings.mask)
    fallbacks.push(
      'The mask of network_centrality also cuts the seeds and their maps, unlike in C-PAC.',
    );
}

import { existsSync } from 'node:fs';
import { realpath } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { isMapping } from '../../formats/json.js';
import { readYaml } from '../../formats/yaml.js';
import { ConfigValue } from '../config-value.js';
import { PRECONFIGS } from './preconfigs.js';

const REGRESSION = 'nuisance_corrections.2-nuisance_regression';
const TEXT_KEYS = [
  'FROM',
  `${REGRESSION}.Regressors.Name`,
  `${REGRESSION}.ingress_regressors.Regressors`,
];

/** C-PAC reads the text `None` as null. */
function withNulls(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withNulls);
  if (!isMapping(value)) return typeof value === 'string' && /^none$/i.test(value) ? null : value;
  return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, withNulls(inner)]));
}

function baseFile(from: ConfigValue, folder: string): string {
  const beside = `pipeline_config_${from.text()}.yml`;
  const found = [join(folder, beside), from.absolutePath()].find((path) => existsSync(path));
  if (found) return found;
  const isName = /^[\w-]+$/.test(from.text());
  throw new BoldhubError(
    'missing-input',
    `FROM: there is no ${isName ? `${beside} beside this file` : `file ${from.absolutePath()}`}.`,
    {
      file: from.file,
      remedy: isName
        ? "Copy it there from C-PAC's CPAC/resources/configs folder. Only default and blank are built in."
        : "A relative path starts from this file's folder.",
    },
  );
}

async function layersOf(
  file: string,
  chain: string[],
): Promise<{ value: unknown; file: string }[]> {
  const value = withNulls(await readYaml(file, { version: '1.1', textKeys: TEXT_KEYS }));
  if (!isMapping(value)) {
    const problem = 'This is not a C-PAC pipeline file: it holds no settings as "key: value".';
    throw new BoldhubError('usage', problem, { file });
  }
  const from = new ConfigValue([{ value, file }]).at('FROM');
  const visited = [...chain, await realpath(file)];
  if (new Set(visited).size < visited.length) {
    const circle = visited.map((path) => basename(path)).join(' → ');
    throw from.error(`the files are based on each other in a circle: ${circle}.`);
  }
  const name = 'FROM' in value ? from.text().toLowerCase() : 'blank';
  const below =
    name === 'blank' || name === 'default'
      ? PRECONFIGS[name].map((layer) => ({ value: layer, file }))
      : await layersOf(baseFile(from, dirname(file)), visited);
  return [...below, { value, file }];
}

/** A pipeline file over those that it is based on: mappings merge, and lists replace. */
export async function readPipeline(file: string) {
  const layers = await layersOf(file, []);
  return { root: new ConfigValue(layers), own: new ConfigValue(layers.slice(-1)) };
}

// `boldhub templates`: the only code that asks the network for templates.
import { basename, join } from 'node:path';
import { download } from '../dataset/templateflow/download.js';
import {
  isFetched,
  TEMPLATE_FILES,
  TEMPLATE_NAMES,
  templatePath,
} from '../dataset/templateflow/files.js';
import { BoldhubError } from '../errors/boldhub-error.js';
import { suggest } from '../errors/suggestion.js';
import type { AppListener } from '../pipeline/events.js';
import { withProgress } from './progress.js';
import { counted } from './wording.js';

const TEMPLATEFLOW_URL = 'https://templateflow.s3.amazonaws.com';

function address(): string {
  const url = process.env.BOLDHUB_TEMPLATEFLOW_URL || TEMPLATEFLOW_URL;
  if (/^https?:\/\//i.test(url) && URL.canParse(url)) return url.replace(/\/+$/, '');
  throw new BoldhubError(
    'usage',
    `BOLDHUB_TEMPLATEFLOW_URL is "${url}", but expected an address.`,
    {
      remedy: 'Give one that starts with https:// or http://, or unset it.',
    },
  );
}

function pathsOf(typed: string): string[] {
  const name = typed.replace(/^tpl-/, '');
  const rows = TEMPLATE_FILES.filter(({ template }) => template === name);
  if (rows.length > 0)
    return rows.flatMap((row) => [templatePath(row, 'L'), templatePath(row, 'R')]);
  throw new BoldhubError(
    'usage',
    `boldhub uses no template "${typed}", only ${TEMPLATE_NAMES.join(', ')}.`,
    { remedy: suggest(name, TEMPLATE_NAMES) },
  );
}

async function fetchOne(url: string, file: string, listener: AppListener): Promise<void> {
  const [run, start] = [basename(file), performance.now()];
  const show = (fraction: number) =>
    listener({ type: 'progress', run, stage: 'download', fraction });
  show(0);
  try {
    await download(url, file, show);
  } catch (error) {
    if (!(error instanceof BoldhubError) || error.code !== 'cannot-create') throw error;
    const remedy = 'Or choose another folder with --templateflow-home.';
    throw new BoldhubError(error.code, error.message, { remedy, cause: error });
  }
  listener({ type: 'run-done', run, seconds: (performance.now() - start) / 1000 });
}

/** Downloads the files of these templates that `home` lacks, and returns the exit code. */
export async function fetchTemplates(names: string[], home: string): Promise<number> {
  const paths = new Set(names.flatMap(pathsOf));
  const root = address();
  const missing: string[] = [];
  for (const path of paths) if (!(await isFetched(join(home, path)))) missing.push(path);
  await withProgress(async (listener) => {
    for (const path of missing) await fetchOne(`${root}/${path}`, join(home, path), listener);
  });
  const kept = paths.size - missing.length;
  const rest = kept > 0 ? `; it had ${kept} already` : '';
  process.stdout.write(`Downloaded ${counted(missing.length, 'file')} to ${home}${rest}.\n`);
  return 0;
}

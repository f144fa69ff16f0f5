import { homedir } from 'node:os';
import { join, resolve } from 'node:path';

/** The folder of templates: the option's, the environment's, or the one that TemplateFlow's client takes. */
export function templateflowHomeOf({ templateflowHome }: { templateflowHome?: string }): string {
  const { TEMPLATEFLOW_HOME, XDG_CACHE_HOME } = process.env;
  const cache =
    process.platform === 'darwin'
      ? join(homedir(), 'Library', 'Caches')
      : XDG_CACHE_HOME || join(homedir(), '.cache');
  return resolve(templateflowHome ?? (TEMPLATEFLOW_HOME || join(cache, 'templateflow')));
}

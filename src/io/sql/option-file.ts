import { BoldhubError } from '../../errors/boldhub-error.js';
import { readText } from '../../formats/text.js';

const CLIENT_GROUPS = ['client', 'client-server', 'client-mariadb'];
const ESCAPES: Record<string, string> = { b: '\b', t: '\t', n: '\n', r: '\r', s: ' ' };

function valueOf(text: string): string {
  const quoted = /^(["'])((?:\\.|(?!\1).)*)\1\s*(#.*)?$/.exec(text);
  const bare = quoted ? quoted[2] : text.replace(/\s*#.*/, '');
  return bare.replace(/\\([btnrs\\"'])/g, (_, letter: string) => ESCAPES[letter] ?? letter);
}

/** The client options of a my.cnf, with `-` for `_` in their names. Messages quote no line of it. */
export async function readOptionFile(file: string): Promise<Record<string, string | undefined>> {
  const options = new Map<string, string>();
  let group = '';
  for (const [index, raw] of (await readText(file)).split(/\r\n|\r|\n/).entries()) {
    const line = raw.trim();
    if (/^([#;]|$)/.test(line)) continue;
    const heading = /^\[(.*?)\]/.exec(line);
    const option = /^([\w.-]+)\s*(?:=\s*(.*)|#.*)?$/.exec(line);
    if (heading) group = heading[1].trim().toLowerCase();
    else if (!option) {
      const problem = `Line ${index + 1} is neither "[group]" nor "name = value".`;
      const remedy = 'In place of an !include, name the file that holds the [client] group.';
      throw new BoldhubError('usage', problem, { file, remedy });
    } else if (CLIENT_GROUPS.includes(group)) {
      const name = option[1].toLowerCase().replaceAll('_', '-');
      options.set(name.replace(/^loose-/, ''), valueOf(option[2] ?? ''));
    }
  }
  if (options.size > 0) return Object.fromEntries(options);
  throw new BoldhubError('usage', 'Found no options in a [client] group.', { file });
}

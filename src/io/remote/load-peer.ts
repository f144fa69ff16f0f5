import { BoldhubError } from '../../errors/boldhub-error.js';
import { messageOf, systemCode } from '../../errors/system-error.js';

/**
 * Imports an optional peer on first use, and returns the module's namespace; a CommonJS package's
 * exports are its `default`. Keep `T` out of exported signatures, since users may lack its types.
 * @param feature What needs the package; it opens the message.
 */
export async function loadPeer<T>(packageName: string, feature: string): Promise<T> {
  try {
    return (await import(packageName)) as T;
  } catch (cause) {
    const name = packageName.split('/', packageName.startsWith('@') ? 2 : 1).join('/');
    const isAbsent =
      systemCode(cause) === 'ERR_MODULE_NOT_FOUND' && messageOf(cause).includes(`'${name}`);
    const state = isAbsent ? 'is not installed' : `failed to load (${messageOf(cause)})`;
    throw new BoldhubError('usage', `${feature} needs the package ${name}, which ${state}.`, {
      remedy: `Run \`npm install ${name}\` where boldhub is installed.`,
      cause,
    });
  }
}

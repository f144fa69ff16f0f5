import { BoldhubError } from '../../errors/boldhub-error.js';
import { messageOf, systemCode } from '../../errors/system-error.js';

/** Passwords, keys and tokens. Those that are unset or empty are passed over. */
export type Secrets = readonly (string | undefined)[];

const DEEPEST_CAUSE = 8;

/** Hides each secret, also as it reads in a URL, in JSON and in base 64. */
export function scrubText(text: string, secrets: Secrets): string {
  const forms = secrets.flatMap((secret) => {
    if (!secret) return [];
    const bytes = Buffer.from(String(secret));
    const plain = bytes.toString();
    const inForm = new URLSearchParams({ '': plain }).toString().slice(1);
    const inJson = JSON.stringify(plain).slice(1, -1);
    return [plain, encodeURIComponent(plain), inForm, inJson, bytes.toString('base64')];
  });
  return forms
    .sort((a, b) => b.length - a.length)
    .reduce((rest, form) => rest.replaceAll(form, '***'), text);
}

/**
 * A copy of an error and its causes without the secrets. Only the name, message, stack and code are
 * kept, since clients hang whole requests and settings on their errors.
 */
export function scrubError(error: unknown, secrets: Secrets, depth = 0): Error {
  const message = scrubText(messageOf(error), secrets);
  if (!(error instanceof Error)) return new Error(message);
  const hasCause = error.cause !== undefined && depth < DEEPEST_CAUSE;
  const details = hasCause ? { cause: scrubError(error.cause, secrets, depth + 1) } : {};
  const stack = error.stack && scrubText(error.stack, secrets);
  if (error instanceof BoldhubError) {
    const file = error.file && scrubText(error.file, secrets);
    return Object.assign(new BoldhubError(error.code, message, details), { file, stack });
  }
  const code = systemCode(error);
  return Object.assign(
    new Error(message, details),
    { name: scrubText(error.name, secrets), stack },
    code === undefined ? {} : { code: scrubText(code, secrets) },
  );
}

/** Runs `work`, and scrubs whatever it throws. Secrets added to the list meanwhile count too. */
export async function hidingSecrets<T>(secrets: Secrets, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw scrubError(error, secrets);
  }
}

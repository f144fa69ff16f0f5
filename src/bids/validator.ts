import { fork } from 'node:child_process';
import { resolve } from 'node:path';
import { BoldhubError } from '../errors/boldhub-error.js';
import type { Finding, ValidatorReply, ValidatorRequest } from './validator-process.js';

/** The same place from src/ and from dist/. */
const PROCESS_FILE = new URL('../../dist/bids/validator-process.js', import.meta.url);
const MOST_KINDS = 8;
const MOST_FILES = 3;
const SKIP = 'give --skip-bids-validator to go on without this check.';

function ask(request: ValidatorRequest): Promise<ValidatorReply> {
  return new Promise((answer) => {
    const child = fork(PROCESS_FILE, { execArgv: [], stdio: ['ignore', 'ignore', 'pipe', 'ipc'] });
    let reply: ValidatorReply | undefined;
    let said = '';
    child.stderr?.on('data', (chunk: Buffer) => (said = (said + String(chunk)).slice(-4000)));
    child.on('message', (message) => (reply = message as ValidatorReply));
    child.on('error', ({ message }) => answer({ failure: message }));
    child.on('close', (code, signal) => {
      const [reason] = /^[\w ]*error\b.{0,300}/im.exec(said) ?? [];
      answer(reply ?? { failure: reason ?? `it ended with ${signal ?? `exit code ${code}`}` });
    });
    child.send(request);
  });
}

function oneLine(text: string, most: number): string {
  const line = text.replace(/[\s\p{Cc}]+/gu, ' ').trim();
  return line.length > most ? `${line.slice(0, most)}…` : line;
}

function describe({ key, reason, places }: Finding): string[] {
  const more = places.length - MOST_FILES;
  return [
    `  ${key}: ${oneLine(reason, 300)}`,
    ...places.slice(0, MOST_FILES).map((place) => `    ${oneLine(place, 300)}`),
    ...(more > 0 ? [`    and ${more} more`] : []),
  ];
}

/**
 * Checks a raw dataset with bids-validator, offline. With labels (without `sub-`), other
 * participants' folders are not looked at. Errors are thrown as one summary.
 */
export async function validateBids(
  dir: string,
  { participantLabels = [] }: { participantLabels?: readonly string[] } = {},
): Promise<{ warnings: string[] }> {
  const reply = await ask({ dir: resolve(dir), participantLabels });
  if ('failure' in reply) {
    const problem = `bids-validator could not check this dataset: ${oneLine(reply.failure, 300)}.`;
    throw new BoldhubError('invalid-bids', problem, {
      file: dir,
      remedy: `Correct it, or ${SKIP}`,
    });
  }
  const { errors, warnings, skippedHed, unfetchedCount } = reply;
  if (errors.length > 0) {
    const more = errors.length - MOST_KINDS;
    const lines = [
      'This is not valid BIDS. bids-validator found:',
      ...errors.slice(0, MOST_KINDS).flatMap(describe),
      ...(more > 0 ? [`  and ${more} more ${more > 1 ? 'kinds' : 'kind'} of error`] : []),
      `Correct the dataset, or ${SKIP}`,
    ];
    throw new BoldhubError('invalid-bids', lines.join('\n'), { file: dir });
  }
  const keys = warnings.map(({ key }) => key).join(', ');
  return {
    warnings: [
      ...(keys ? [`bids-validator found no errors, and warns of: ${keys}.`] : []),
      ...(unfetchedCount > 0
        ? [`Files not validated, being links without content: ${unfetchedCount}.`]
        : []),
      ...(skippedHed
        ? ['HED annotations were not validated: their schema is not at hand offline.']
        : []),
    ],
  };
}

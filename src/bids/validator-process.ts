// Runs bids-validator for validator.ts. It has a process of its own because it takes over 100 MB,
// keeps global state and can crash, and because Node's modules are altered for it here.
import fs from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import { createRequire } from 'node:module';
import net from 'node:net';
import { join } from 'node:path';
import { messageOf } from '../errors/system-error.js';

export interface ValidatorRequest {
  dir: string;
  participantLabels: readonly string[];
}

/** A kind of error or warning, and where it was found. */
export interface Finding {
  key: string;
  reason: string;
  places: string[];
}

export type ValidatorReply =
  { errors: Finding[]; warnings: Finding[]; skippedHed: boolean } | { failure: string };

interface Issue {
  key: string;
  reason: string;
  files: { file?: { relativePath?: string } | null; evidence?: unknown; reason?: string }[];
}

interface Validator {
  BIDS(
    dir: string,
    options: object,
    callback: (issues: { errors: Issue[]; warnings: Issue[] }) => void,
  ): void;
}

const NOT_VALIDATED = ['derivatives', 'sourcedata', 'code'];

/** Its only request is for a HED schema that it does not hold. Tells whether it made one. */
function goOffline(): () => boolean {
  let refused = false;
  const refuse = () => {
    refused = true;
    throw new Error('The network is not used.');
  };
  for (const client of [http, https]) Object.assign(client, { request: refuse, get: refuse });
  Object.assign(globalThis, { fetch: refuse });
  net.Socket.prototype.connect = refuse;
  return () => refused;
}

/**
 * It has no option for what to list. It walks even the folders that it ignores, and silently stops
 * at a link that leads nowhere, as DataLad's do before their content is fetched.
 */
function limitListing({ dir, participantLabels }: ValidatorRequest): void {
  const { readdir } = fs.promises;
  const isWanted = (name: string) =>
    name.startsWith('sub-') && participantLabels.length > 0
      ? participantLabels.includes(name.slice('sub-'.length))
      : !name.startsWith('.') && !NOT_VALIDATED.includes(name);
  const list = async (folder: string) => {
    const entries = await readdir(folder, { withFileTypes: true });
    return entries.flatMap((entry) => {
      if (folder === dir && !isWanted(entry.name)) return [];
      if (!entry.isSymbolicLink()) return [entry];
      // As what it leads to, or a linked folder's files would be named by their real paths.
      const path = join(folder, entry.name);
      if (!fs.existsSync(path)) return [];
      const isFolder = fs.statSync(path).isDirectory();
      return [{ name: entry.name, isDirectory: () => isFolder, isSymbolicLink: () => false }];
    });
  };
  Object.assign(fs.promises, { readdir: list });
}

function findingOf({ key, reason, files }: Issue): Finding {
  const places = files.map(({ file, evidence, reason: own }) => {
    const path = file?.relativePath?.slice(1) ?? '';
    const isTelling = typeof evidence === 'string' && !path.endsWith(evidence);
    return [path, isTelling ? evidence : own !== reason && own].filter(Boolean).join(': ');
  });
  return { key, reason, places: [...new Set(places)].filter(Boolean) };
}

function reply(message: ValidatorReply): void {
  process.send?.(message, () => process.exit(0));
}

process.on('uncaughtException', (error) => reply({ failure: messageOf(error) }));
process.once('message', (request: ValidatorRequest) => {
  const wasRefused = goOffline();
  limitListing(request);
  const bundle = createRequire(import.meta.url)('../validator/bids-validator.cjs') as {
    default: Validator;
  };
  bundle.default.BIDS(request.dir, { json: true, verbose: true }, ({ errors, warnings }) => {
    const skippedHed = wasRefused();
    const findings = (issues: Issue[]) =>
      issues.filter(({ key }) => !(skippedHed && key.startsWith('HED'))).map(findingOf);
    reply({ errors: findings(errors), warnings: findings(warnings), skippedHed });
  });
});

// Runs bids-validator for validator.ts. It has a process of its own because it takes over 100 MB,
// keeps global state and can crash, and because Node's modules are altered for it here.
import fs from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import { createRequire } from 'node:module';
import net from 'node:net';
import { tmpdir } from 'node:os';
import { basename, join, sep } from 'node:path';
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
  | { errors: Finding[]; warnings: Finding[]; skippedHed: boolean; unfetchedCount: number }
  | { failure: string };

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
/** These compare a table with the participants' folders, so they need all of them. */
const OF_EVERYONE = ['PHENOTYPE_SUBJECTS_MISSING', 'PARTICIPANT_ID_MISMATCH'];

/**
 * Blocks the network, which the validator uses only for a HED schema that it does not hold. The
 * returned function tells whether it tried.
 */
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
 * at a link that leads nowhere, as DataLad's do before their content is fetched. Gives the set that
 * will hold those links, by the validator's names for them.
 */
function limitListing({ dir, participantLabels }: ValidatorRequest): Set<string> {
  const unfetched = new Set<string>();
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
      // A link is listed as its target, or a linked folder's files would get their real paths.
      const path = join(folder, entry.name);
      const exists = fs.existsSync(path);
      if (!exists) unfetched.add(path.slice(dir.length).replaceAll(sep, '/'));
      const isFolder = exists && fs.statSync(path).isDirectory();
      return [{ name: entry.name, isDirectory: () => isFolder, isSymbolicLink: () => false }];
    });
  };
  Object.assign(fs.promises, { readdir: list });
  return unfetched;
}

/** The validator reads the folder's name as a regular expression, so `study (raw)` needs a link. */
function plainlyNamed(dir: string): string {
  if (!/[\\^$*+?()[\]{}|]/.test(basename(dir))) return dir;
  const folder = fs.mkdtempSync(join(tmpdir(), 'boldhub-'));
  const link = join(folder, 'dataset');
  fs.symlinkSync(dir, link, 'junction');
  process.on('exit', () => {
    fs.unlinkSync(link);
    fs.rmdirSync(folder);
  });
  return link;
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
  const { participantLabels } = request;
  const dir = plainlyNamed(request.dir);
  const wasRefused = goOffline();
  const unfetched = limitListing({ dir, participantLabels });
  const bundle = createRequire(import.meta.url)('../validator/bids-validator.cjs') as {
    default: Validator;
  };
  bundle.default.BIDS(dir, { json: true, verbose: true }, ({ errors, warnings }) => {
    const skippedHed = wasRefused();
    const findings = (issues: Issue[]) =>
      issues.flatMap(({ key, reason, files: all }) => {
        if (skippedHed && key.startsWith('HED')) return [];
        if (participantLabels.length > 0 && OF_EVERYONE.includes(key)) return [];
        const files = all.filter(({ file }) => !unfetched.has(file?.relativePath ?? ''));
        return files.length > 0 ? [findingOf({ key, reason, files })] : [];
      });
    const unfetchedCount = unfetched.size;
    reply({ errors: findings(errors), warnings: findings(warnings), skippedHed, unfetchedCount });
  });
});

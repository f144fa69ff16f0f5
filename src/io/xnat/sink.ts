import { stat } from 'node:fs/promises';
import { basename } from 'node:path';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { hashFile } from '../../formats/file-chunks.js';
import { whileReading } from '../../formats/file-errors.js';
import { parameterizedName } from '../sink/plan.js';
import { list, type Entry } from './listing.js';
import type { XNATLogin } from './login.js';
import { Session } from './session.js';

export interface XNATDestination {
  projectId: string;
  subjectId: string;
  experimentId: string;
  /** Stores the files in this assessor. */
  assessorId?: string;
  /** Stores the files in this reconstruction. Default: `<experimentId><iterables>_results`. */
  reconstructionId?: string;
  /** Shares the subject with this accession id from its own project, and the experiment back. */
  share?: boolean;
  /** Whether a file on the server may be replaced by a different one. Default: false. */
  overwrite?: boolean;
}

export type XNATSinkInput = string | undefined | readonly XNATSinkInput[];

export interface XNATSinkOptions extends XNATLogin, XNATDestination {
  /** Files by key; each key becomes a resource. */
  inputs: Readonly<Record<string, XNATSinkInput>>;
  /** The folder below which the names of iterables' folders count. Default: none do. */
  stripDir?: string;
}

interface Upload {
  file: string;
  sizeBytes: number;
  container: string;
  resource: string;
}

const TYPES: Record<string, string | undefined> = {
  projects: 'xnat:projectData',
  subjects: 'xnat:subjectData',
  experiments: 'xnat:imageSessionData',
  reconstructions: 'xnat:reconstructedImageData',
  assessors: 'xnat:mrAssessorData',
};

const asLabel = (text: string) => text.replace(/[^\w-]+/g, '_');

async function planUploads(options: XNATSinkOptions): Promise<Upload[]> {
  const { assessorId, reconstructionId, experimentId, stripDir } = options;
  if (assessorId !== undefined && reconstructionId !== undefined) {
    throw new BoldhubError(
      'usage',
      'XNAT takes either assessorId or reconstructionId; found both.',
    );
  }
  const uploads = new Map<string, Upload>();
  for (const [key, input] of Object.entries<unknown>(options.inputs)) {
    for (const file of [input].flat(Infinity).filter((each) => each !== undefined) as string[]) {
      const stats = await whileReading(file, () => stat(file));
      if (!stats.isFile())
        throw new BoldhubError('usage', 'Only files can be stored in XNAT.', { file });
      const iterables =
        stripDir && file.startsWith(stripDir)
          ? parameterizedName(file, stripDir).split('/').slice(0, -1)
          : [];
      const container =
        assessorId ?? reconstructionId ?? asLabel(`${experimentId}${iterables.join('')}_results`);
      const resource = asLabel(`${container}_${key}`);
      const place = `${container}/${resource}/${basename(file)}`;
      const other = uploads.get(place)?.file ?? file;
      if (other !== file) {
        const remedy = 'Rename one, or give it a key of its own.';
        throw new BoldhubError('usage', `This and ${other} would both become ${place}.`, {
          file,
          remedy,
        });
      }
      uploads.set(place, { file, sizeBytes: stats.size, container, resource });
    }
  }
  return [...uploads.values()];
}

async function find(
  session: Session,
  collection: string[],
  name: string,
): Promise<Entry | undefined> {
  const entries = await list(session, collection);
  return entries.find(({ label }) => label === name) ?? entries.find(({ id }) => id === name);
}

/** Runs `create` unless `exists`. Its failure does not count if a parallel job came first. */
async function ensure(
  exists: () => Promise<Entry | undefined>,
  create: () => Promise<unknown>,
): Promise<Entry | undefined> {
  return (
    (await exists()) ??
    create().then(exists, async (error: unknown) => {
      const entry = await exists();
      if (entry) return entry;
      throw error;
    })
  );
}

/** The path of a member of a collection, which is made if it is absent. */
async function member(session: Session, collection: string[], name: string): Promise<string[]> {
  const type = TYPES[collection[collection.length - 1]];
  const query = type ? { xsiType: type, [`${type}/ID`]: name } : undefined;
  const call = { method: 'PUT', path: [...collection, name], query } as const;
  const entry = await ensure(
    () => find(session, collection, name),
    () => session.text(call),
  );
  if (entry) return [...collection, entry.id];
  throw session.failure(call, 'it is not listed afterwards');
}

async function shareWith(
  session: Session,
  path: string[],
  project: string,
  label: string,
): Promise<void> {
  const [kind, id] = path.slice(-2);
  await ensure(
    async () => (await list(session, ['projects', project, kind])).find((entry) => entry.id === id),
    () => session.text({ method: 'PUT', path: [...path, 'projects', project], query: { label } }),
  );
}

async function experimentPath(
  session: Session,
  { projectId, subjectId, experimentId, share }: XNATDestination,
): Promise<string[]> {
  const project = await member(session, ['projects'], projectId);
  // By id alone: the same label in another project may be another person.
  const known = share ? await list(session, ['subjects'], { ID: subjectId }) : [];
  const original = known.find(({ id }) => id === subjectId);
  const home = original?.project === projectId ? undefined : original?.project;
  if (original && home)
    await shareWith(session, ['projects', home, 'subjects', subjectId], projectId, original.label);
  const subject = await member(session, [...project, 'subjects'], subjectId);
  const experiment = await member(session, [...subject, 'experiments'], experimentId);
  if (home) await shareWith(session, experiment, home, experimentId);
  return experiment;
}

async function store(
  session: Session,
  files: string[],
  upload: Upload,
  overwrite: boolean,
): Promise<void> {
  const name = basename(upload.file);
  const md5 = await hashFile(upload.file, 'md5');
  const before = await find(session, files, name);
  if (before?.md5 === md5) return;
  // Checked here, so that a second attempt can replace what a first one left.
  const query = { format: 'U', content: 'U', tags: 'U', inbody: 'true', overwrite: 'true' };
  const call = { method: 'POST', path: [...files, name], query, upload } as const;
  if (before && !overwrite) {
    throw session.failure(
      call,
      'a file of this name is there, and is not known to be the same',
      'Set overwrite to replace it.',
    );
  }
  await session.text(call);
  const after = await find(session, files, name);
  if (
    after &&
    (after.md5 ?? md5) === md5 &&
    (after.sizeBytes ?? upload.sizeBytes) === upload.sizeBytes
  )
    return;
  throw session.failure(call, 'the server does not list the file as it was sent');
}

/** Uploads files as the output resources of an assessor or a reconstruction. Returns their URLs. */
export async function xnatSink(options: XNATSinkOptions): Promise<string[]> {
  const uploads = await planUploads(options);
  if (uploads.length === 0) return [];
  return Session.use(options, async (session) => {
    const experiment = await experimentPath(session, options);
    const kind = options.assessorId === undefined ? 'reconstructions' : 'assessors';
    const urls: string[] = [];
    for (const upload of uploads) {
      const container = await member(session, [...experiment, kind], upload.container);
      const resource = await member(session, [...container, 'out', 'resources'], upload.resource);
      await store(session, [...resource, 'files'], upload, options.overwrite ?? false);
      const path = [...resource, 'files', basename(upload.file)].map(encodeURIComponent);
      urls.push([session.account.server, 'data', ...path].join('/'));
    }
    return urls;
  });
}

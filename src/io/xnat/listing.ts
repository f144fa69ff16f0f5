import { parse } from 'csv-parse/sync';
import { messageOf } from '../../errors/system-error.js';
import type { Session } from './session.js';

export interface Entry {
  id: string;
  /** A file's label is its path within its resource. */
  label: string;
  project?: string;
  sizeBytes?: number;
  md5?: string;
}

type Row = Record<string, string | undefined>;

const LABELLED = ['subjects', 'experiments', 'assessors'];

function entryOf(collection: string, row: Row): Entry {
  if (collection === 'files') {
    const path = /\/resources\/[^/]+\/files\/(.+)/s.exec(row.URI ?? '')?.[1];
    if (!path) throw new Error('a file has no URI');
    // Servers differ in whether they encode the URI; the name tells.
    const isEncoded = row.Name !== undefined && !`/${path}`.endsWith(`/${row.Name}`);
    const id = isEncoded ? decodeURIComponent(path) : path;
    const md5 = /^[\da-f]{32}$/.exec(row.digest?.toLowerCase() ?? '')?.[0];
    return {
      id,
      label: id,
      md5,
      sizeBytes: /^\d+$/.test(row.Size ?? '') ? Number(row.Size) : undefined,
    };
  }
  const id = collection === 'resources' ? row.xnat_abstractresource_id : row.ID;
  if (!id) throw new Error('a row has no id');
  return { id, label: row.label || id, project: row.project };
}

/** The members of the collection that `path` ends in. A failure is never an empty list. */
export async function list(
  session: Session,
  path: readonly string[],
  filter: Record<string, string> = {},
): Promise<Entry[]> {
  const collection = path[path.length - 1];
  const query = {
    format: 'csv',
    ...(LABELLED.includes(collection) && { columns: 'ID,label,project' }),
    ...filter,
  };
  const table = await session.text({ path, query });
  const columns = (names: string[]) => {
    if (names.some((name) => ['ID', 'URI', 'xnat_abstractresource_id'].includes(name)))
      return names;
    throw new Error('it has no id column');
  };
  try {
    if (table.trim() === '') throw new Error('it has no header');
    const rows = parse<Row>(table, { columns, bom: true, skip_empty_lines: true });
    return rows.map((row) => entryOf(collection, row));
  } catch (error) {
    throw session.failure({ path }, `the listing cannot be read: ${messageOf(error)}`);
  }
}

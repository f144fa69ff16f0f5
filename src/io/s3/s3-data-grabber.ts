import { field } from '../../workflow/field.js';
import { grabInterface, type GrabberInterface, type GrabberOptions } from '../grab-interface.js';
import { grab, type Grabbed, type GrabOptions } from '../grab.js';
import { localPathOf } from '../remote/download.js';
import { compilePattern, searchEach } from '../sink/python-regex.js';
import { parseS3Address } from './address.js';
import { S3Folder, type S3Object } from './folder.js';
import type { S3Options } from './options.js';
import { transferEach } from './transfers.js';

export interface S3Source extends S3Options {
  bucket: string;
  /** The folder in the bucket that templates start from. */
  bucketPath?: string;
  /** Files keep their paths below `bucketPath` here. Default: the current folder, or the node's. */
  localDirectory?: string;
}

export type S3DataGrabberOptions<Out extends string = string> = GrabOptions<Out> & S3Source;

/** What every match of a regular expression starts with, so that less need be listed. */
function literalStart(pattern: string): string {
  if (pattern.includes('|')) return '';
  const start = /^(?:(?:[\w/ -]|\\[^\w])(?![*?{]))*/.exec(pattern)?.[0] ?? '';
  return start.replace(/\\(.)/gs, '$1');
}

/**
 * Nipype's S3DataGrabber. A template is a regular expression that must match from the start of a
 * path below `bucketPath`. Nothing is downloaded until every search has passed.
 */
export async function s3DataGrabber<Out extends string = 'outfiles'>(
  options: S3DataGrabberOptions<Out>,
): Promise<Record<Out, Grabbed>> {
  const { bucket, bucketPath = '', localDirectory = '.' } = options;
  const address = parseS3Address(`s3://${bucket}/${bucketPath.replace(/^\/+/, '')}`);
  const remote = await S3Folder.open(address, options);
  const listings = new Map<string, S3Object[]>();
  const matched = new Map<string, S3Object>();
  async function find(pattern: string): Promise<string[]> {
    const regex = compilePattern(pattern);
    const start = regex.ignoreCase ? '' : literalStart(pattern);
    const objects = listings.get(start) ?? (await remote.list(start));
    listings.set(start, objects);
    const starts = searchEach(
      pattern,
      objects.map(({ path }) => path),
    );
    const matches = objects.filter((_, index) => starts[index] === 0);
    for (const object of matches) matched.set(object.path, object);
    return matches.map(({ path }) => localPathOf(localDirectory, path));
  }
  try {
    const outputs = await grab(options, find, 'regex');
    await transferEach(matched.values(), (object) => remote.download(object, localDirectory));
    return outputs;
  } finally {
    remote.close();
  }
}

const SETTINGS = {
  bucket: field.optional(field.string()),
  bucketPath: field.optional(field.string()),
  localDirectory: field.optional(field.string()),
};

/** `s3DataGrabber` for a workflow. `bucket`, `bucketPath` and `localDirectory` are inputs too. */
export function S3DataGrabber<
  const In extends string = never,
  const Out extends string = 'outfiles',
>(
  options: GrabberOptions<In, Out> & S3Source,
): GrabberInterface<In, Out, Partial<Pick<S3Source, keyof typeof SETTINGS>>> {
  return grabInterface<In, Out, S3Source, Partial<Pick<S3Source, keyof typeof SETTINGS>>>(
    'S3DataGrabber',
    options,
    (all, { directory }) =>
      s3DataGrabber({ ...all, localDirectory: all.localDirectory ?? directory }),
    { settings: SETTINGS },
  );
}

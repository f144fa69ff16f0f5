import { createHash } from 'node:crypto';
import type { FileHandle } from 'node:fs/promises';
import { extname } from 'node:path';
import type * as Sdk from '@aws-sdk/client-s3';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { withOpenFile } from '../../formats/file-chunks.js';

const PART_BYTES = 8 * 2 ** 20;
const MAX_PARTS = 10_000;

/** So that a browser shows a report instead of saving it. */
const CONTENT_TYPES: Partial<Record<string, string>> = {
  '.html': 'text/html; charset=utf-8',
  '.json': 'application/json',
  '.svg': 'image/svg+xml',
};

export interface UploadTarget {
  Bucket: string;
  Key: string;
  ServerSideEncryption?: 'AES256';
}

/** Parts are sent from memory: the SDK cannot repeat a stream, and some servers garble one. */
async function readPart(handle: FileHandle, file: string, start: number, length: number) {
  const Body = Buffer.allocUnsafe(length);
  for (let filled = 0; filled < length;) {
    const { bytesRead } = await handle.read(Body, filled, length - filled, start + filled);
    if (bytesRead === 0)
      throw new BoldhubError('read-write', 'It shrank while it was uploaded.', { file });
    filled += bytesRead;
  }
  return { Body, ContentMD5: createHash('md5').update(Body).digest('base64') };
}

/** The object appears whole or not at all. `explain` turns the SDK's errors into ours. */
export function uploadFile(
  { sdk, client }: { sdk: typeof Sdk; client: Sdk.S3Client },
  file: string,
  target: UploadTarget,
  explain: (error: unknown) => never,
): Promise<void> {
  const object = { ...target, ContentType: CONTENT_TYPES[extname(target.Key)] };
  return withOpenFile(file, async (handle) => {
    const { size } = await handle.stat();
    const partBytes = Math.max(PART_BYTES, Math.ceil(size / MAX_PARTS));
    const partAt = (start: number) =>
      readPart(handle, file, start, Math.min(partBytes, size - start));
    if (size <= partBytes) {
      const put = new sdk.PutObjectCommand({ ...object, ...(await partAt(0)) });
      await client.send(put).catch(explain);
      return;
    }
    const { UploadId } = await client
      .send(new sdk.CreateMultipartUploadCommand(object))
      .catch(explain);
    const upload = { Bucket: target.Bucket, Key: target.Key, UploadId };
    try {
      const Parts: Sdk.CompletedPart[] = [];
      for (let start = 0; start < size; start += partBytes) {
        const PartNumber = Parts.length + 1;
        const part = new sdk.UploadPartCommand({ ...upload, PartNumber, ...(await partAt(start)) });
        Parts.push({ PartNumber, ETag: (await client.send(part).catch(explain)).ETag });
      }
      await client
        .send(new sdk.CompleteMultipartUploadCommand({ ...upload, MultipartUpload: { Parts } }))
        .catch(explain);
    } catch (error) {
      // Parts that are left are billed. A failure to drop them must not hide the cause.
      await client.send(new sdk.AbortMultipartUploadCommand(upload)).catch(() => undefined);
      throw error;
    }
  });
}

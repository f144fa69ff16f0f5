import type { Readable } from 'node:stream';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { downloadTo } from '../remote/download.js';
import { s3Url, type S3Address } from './address.js';
import { connect, type Connection } from './connection.js';
import type { S3UploadOptions } from './options.js';
import { uploadFile } from './upload.js';

export interface S3Object {
  /** The key, without the folder's prefix. */
  path: string;
  etag?: string;
}

/** The objects below one prefix of a bucket. Paths are relative to it. */
export class S3Folder {
  /** Without a closing slash. */
  readonly url: string;
  readonly #address: S3Address;
  readonly #connection: Connection;
  readonly #encrypts: boolean;

  static async open(address: S3Address, options: S3UploadOptions): Promise<S3Folder> {
    return new S3Folder(address, await connect(options), options.encryptBucketKeys ?? false);
  }

  private constructor(address: S3Address, connection: Connection, encrypts: boolean) {
    this.url = s3Url(address.bucket, address.prefix).slice(0, -1);
    this.#address = address;
    this.#connection = connection;
    this.#encrypts = encrypts;
  }

  /** Every object whose path starts with `start`, and has no `Delimiter` after that. */
  async list(start: string, Delimiter?: string): Promise<S3Object[]> {
    const { sdk, client } = this.#connection;
    const { bucket: Bucket, prefix } = this.#address;
    const objects: S3Object[] = [];
    for (let ContinuationToken: string | undefined; ;) {
      const request = { Bucket, Prefix: prefix + start, Delimiter, ContinuationToken };
      const page = await client
        .send(new sdk.ListObjectsV2Command(request))
        .catch(this.#explainer(start, 'Listing'));
      for (const { Key = '/', ETag } of page.Contents ?? []) {
        // Consoles mark a folder with an empty object of its name.
        if (!Key.endsWith('/')) objects.push({ path: Key.slice(prefix.length), etag: ETag });
      }
      if (!page.IsTruncated) return objects;
      if ([undefined, '', ContinuationToken].includes(page.NextContinuationToken)) {
        const problem = 'The server cut the listing short, and gave no way to get the rest.';
        throw new BoldhubError('read-write', problem, { file: this.url });
      }
      ContinuationToken = page.NextContinuationToken;
    }
  }

  /** The objects directly in a folder, whose path is empty or ends in a slash. */
  listFiles(folder: string): Promise<S3Object[]> {
    return this.list(folder, '/');
  }

  /** Fetches the version that was listed to its path below `folder`, and returns that file. */
  async download({ path, etag }: S3Object, folder: string): Promise<string> {
    const { sdk, client } = this.#connection;
    const open = async (abortSignal: AbortSignal) => {
      const get = new sdk.GetObjectCommand({ ...this.#objectAt(path), IfMatch: etag });
      const { Body, ContentLength } = await client.send(get, { abortSignal });
      return { stream: Body as Readable, sizeBytes: ContentLength };
    };
    return downloadTo(folder, path, open).catch((error: BoldhubError) => {
      const isTransfer = error.file === path && error.cause !== undefined;
      return this.#explainer(path, 'Downloading')(isTransfer ? error.cause : error);
    });
  }

  upload(file: string, path: string): Promise<void> {
    const ServerSideEncryption = this.#encrypts ? 'AES256' : undefined;
    const target = { ...this.#objectAt(path), ServerSideEncryption } as const;
    return uploadFile(this.#connection, file, target, this.#explainer(path, 'Uploading'));
  }

  async remove(path: string): Promise<void> {
    const { sdk, client } = this.#connection;
    const command = new sdk.DeleteObjectCommand(this.#objectAt(path));
    await client.send(command).catch(this.#explainer(path, 'Deleting'));
  }

  close(): void {
    this.#connection.close();
  }

  #objectAt(path: string) {
    return { Bucket: this.#address.bucket, Key: this.#address.prefix + path };
  }

  #explainer(path: string, action: Parameters<Connection['explain']>[1]) {
    return (error: unknown) => this.#connection.explain(`${this.url}/${path}`, action, error);
  }
}

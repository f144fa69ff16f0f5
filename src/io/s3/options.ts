/** Without `anon`, `credsPath` or `client`, credentials come from AWS's usual sources. */
export interface S3Options {
  /** Whether to send no credentials, for a public bucket. Default: false. */
  anon?: boolean;
  /** AWS's CSV file of an access key, or `AWSAccessKeyId=…` and `AWSSecretKey=…` lines. */
  credsPath?: string;
  /** Default: `AWS_REGION`, or us-east-1. A bucket in another region is followed there. */
  region?: string;
  /** The URL of a server other than Amazon's. */
  endpoint?: string;
  /** An `S3Client` of your own, in place of all the above. It is left open. */
  client?: { send(command: never): Promise<unknown> };
}

export interface S3UploadOptions extends S3Options {
  /** Whether the server encrypts each object with AES-256. Default: false. */
  encryptBucketKeys?: boolean;
}

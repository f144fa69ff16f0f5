import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { readStatus } from '../../src/cluster/status.js';
import { submitGroup, submitParticipants } from '../../src/cluster/submit.js';
import { runGroup, runParticipant } from '../../src/index.js';
import { parseS3Address } from '../../src/io/s3/address.js';
import { readCredentials } from '../../src/io/s3/credentials.js';
import { editSqlite } from '../../src/io/sql/sqlite.js';
import { settingsDigests } from '../../src/settings/digest.js';
import { resolveSettings } from '../../src/settings/settings.js';
import { runCli } from '../support/cli.js';
import { listFiles, temporaryFolder } from '../support/folders.js';
import { settingsOf } from '../support/settings.js';
import { rowsOf, runFile, runName, tinyStudy } from '../support/study.js';

const PASSWORD = 'a-password-to-find';
const MYSQL = `mysql://me:${PASSWORD}@127.0.0.1/qc`;
const quiet = () => {};
const credentialsOf = (text) => readCredentials(join(temporaryFolder({ key: text }), 'key'));

it.each([
  '\ufeffAccess key ID,Secret access key\r\nID,a/b+c=\r\n',
  'User name,Password,Access key ID,Secret access key,Console login link\nme,"x,y",ID,a/b+c=,link',
  'User Name,Access Key Id,Secret Access Key\n"me",ID,"a/b+c="\n',
  'AWSAccessKeyId=ID\nAWSSecretKey=a/b+c=\n',
  '[default]\naws_access_key_id = ID\naws_secret_access_key = a/b+c=\n',
])('reads the credentials in %j', async (text) => {
  expect(await credentialsOf(text)).toEqual({ accessKeyId: 'ID', secretAccessKey: 'a/b+c=' });
});

it.each([
  ['', 'no access key ID'],
  [`AWSSecretKey=${PASSWORD}`, 'no access key ID'],
  [`Access key ID,Secret access key\nA,${PASSWORD}\nB,other`, 'more than one'],
])('refuses the credentials in %j without quoting them', async (text, problem) => {
  const { message } = await credentialsOf(text).catch((error) => error);
  expect(message).toContain(problem);
  expect(message).not.toContain(PASSWORD);
});

it('reads addresses', () => {
  expect(parseS3Address('s3://b')).toEqual({ bucket: 'b', prefix: '' });
  expect(parseS3Address('S3://b/x/y/')).toEqual({ bucket: 'b', prefix: 'x/y/' });
  for (const text of ['s3://', 's3:/b', 's3://b/../c', 's3://id:key@b'])
    expect(() => parseS3Address(text)).toThrow('expected s3://BUCKET/FOLDER');
});

it('refuses what cannot work', async () => {
  const output = temporaryFolder();
  for (const submit of [submitParticipants, submitGroup]) {
    await expect(submit('s3://b/in', output, await resolveSettings({}), quiet)).rejects.toThrow(
      'needs local folders',
    );
    await expect(
      submit('in', output, await resolveSettings({ qcDatabase: MYSQL }), quiet),
    ).rejects.toThrow('MYSQL_PWD');
  }
  await expect(readStatus('s3://b/out', quiet)).rejects.toThrow('needs local folders');
  await expect(runParticipant('s3://b/in', 's3://b/in/out')).rejects.toThrow('lies in the input');
  await expect(runParticipant('in', output, { qcDatabase: 'qc.db' })).rejects.toThrow(
    'sqlite:FILE',
  );
  expect(listFiles(output)).toEqual([]);
});

it('keeps storage out of the digest, and a misplaced password out of the message', async () => {
  const digest = async (input) => (await settingsDigests(await settingsOf(input)))('36P');
  expect(await digest({ qcDatabase: MYSQL, s3Encryption: true })).toBe(await digest({}));
  const { stderr } = await runCli(['in', 'out', 'participant', MYSQL]);
  expect(stderr).toContain('mysql://me:***@');
});

it("keeps each run's last QC row, and the address nowhere", async () => {
  const [study, output, workDir] = [await tinyStudy(), temporaryFolder(), temporaryFolder()];
  const file = join(temporaryFolder(), `${PASSWORD}.db`);
  const input = { qcDatabase: `sqlite:${file}`, measures: ['dcw'], nCpus: 1, workDir };
  await runParticipant(study, output, { ...input, dryRun: true });
  expect(existsSync(file)).toBe(false);
  await runParticipant(study, output, input);
  await runGroup(study, output, { ...input, qcDatabase: MYSQL, permutations: 0 });
  await runParticipant(study, output, { ...input, participantLabel: '01', dummyScans: 7 });

  let rows;
  await editSqlite(
    file,
    (database) => void (rows = database.all('SELECT * FROM boldhub_qc ORDER BY run')),
  );
  expect(rows.map(({ run }) => run)).toEqual([runName('01'), runName('02')]);
  expect(rows[0].num_dummy_volumes).toBe(7);
  expect(rows[1].mean_fd).toBe(Number(rowsOf(runFile(output, 'qc.tsv', '02'))[0].mean_fd));
  for (const folder of [output, workDir])
    expect(
      listFiles(folder).filter((path) => readFileSync(join(folder, path)).includes(PASSWORD)),
    ).toEqual([]);
});

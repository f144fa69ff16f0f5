import { describe, expect, it } from 'vitest';
import { readArguments } from '../../src/cli/arguments.js';
import { readAs } from './canonical.js';

describe('the command line', () => {
  it.each([
    ['a b participant --space X Y --fwhm 6', 'a b participant --space=X --space=Y --fwhm=6'],
    ['--n_cpus 2 -w my_work a b participant', 'a b participant --n-cpus=2 --work-dir=my_work'],
    ['--degree_threshold=r=0.2 --task_id=a_b c', 'c --degree-threshold=r=0.2 --task-id=a_b'],
    ['--fwhm -1 --high-pass -.5', '--fwhm=-1 --high-pass=-.5'],
    ['--dry-run a --no-save_removed b', 'a b --dry-run --no-save-removed'],
    ['--space X Y a b participant', 'a b participant --space=X --space=Y'],
    ['a b --space X participant --dry-run', 'a b participant --space=X --dry-run'],
    ['a b --task-id participant', 'a b --task-id=participant'],
    ['demo --task-id a b participant', 'demo --task-id=a --task-id=b --task-id=participant'],
    ['--space X -- -a b participant', '-a b participant --space=X'],
    ['--s3-endpoint=u --s3_encryption --no-s3-encryption', '--s3-endpoint=u --no-s3-encryption'],
    ['--fwhm 2 --fwhm 3 --space A --space B', '--fwhm=3 --space=A --space=B'],
    ['a -- --fwhm --help', 'a --fwhm --help'],
  ])('reads %s', (line, expected) => expect(readAs(line)).resolves.toBe(expected));

  it.each([
    ['--hihg-pass 1', 'There is no option --hihg-pass. Did you mean --high-pass?'],
    ['--participant 01', 'Did you mean --participant-label?'],
    ['--lfcd-neighbors 6', 'Set lfcdNeighbors in a --config file.'],
    ['--no-fwhm', 'There is no option --no-fwhm.'],
    ['--fwhm --dry-run', '--fwhm: found no value, but expected a number'],
    ['--space', '--space: found no value'],
    ['--dry-run=false', 'takes no value'],
  ])('refuses %s', (line, message) => expect(readAs(line)).rejects.toThrow(message));
});

it('takes no positional from the values of a repeated flag', async () => {
  for (const flag of ['--work-dir', '--space'])
    expect((await readArguments(['in', 'out', flag, 'a', flag, 'group'])).words).toEqual([
      'in',
      'out',
    ]);
});

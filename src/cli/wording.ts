import { isAnatomyName } from '../bids/anatomy-name.js';

export const counted = (count: number, noun: string) => `${count} ${noun}${count === 1 ? '' : 's'}`;

export function formatSeconds(seconds: number): string {
  if (seconds < 60) return `${seconds.toFixed(1)} s`;
  const whole = Math.round(seconds);
  return `${Math.floor(whole / 60)} min ${whole % 60} s`;
}

export function formatBytes(bytes: number): string {
  const megabytes = Math.ceil(bytes / 2 ** 20);
  return megabytes < 1024 ? `${megabytes} MB` : `${(bytes / 2 ** 30).toFixed(1)} GB`;
}

/** Counts runs and anatomies apart. A name may be followed by its strategy. */
export function countedRuns(names: readonly string[]): string {
  const images = names.filter((name) => isAnatomyName(name.split(' ')[0])).length;
  if (images === 0) return counted(names.length, 'run');
  const runs = names.length > images ? `${counted(names.length - images, 'run')} and ` : '';
  return runs + counted(images, 'T1w image');
}

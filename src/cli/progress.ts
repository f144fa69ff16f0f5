import type { AppEvent, AppListener } from '../pipeline/events.js';
import type { Display } from './progress-bars.js';
import { countedRuns, formatSeconds } from './wording.js';

/** The line that an event leaves in a log, if any. */
export function logLine(event: AppEvent): string | undefined {
  switch (event.type) {
    case 'plan':
      return `Found ${countedRuns(event.runNames)}.`;
    case 'progress':
      return undefined;
    case 'stage-done':
      return `${event.run}: ${event.stage} (${formatSeconds(event.seconds)})`;
    case 'run-done':
      return `${event.run}: done in ${formatSeconds(event.seconds)}`;
    case 'run-failed':
      return `Failed: ${event.run}: ${event.error.message}`;
    case 'info':
    case 'warning': {
      const opening = event.type === 'warning' ? 'Warning: ' : '';
      return `${opening}${event.run === undefined ? '' : `${event.run}: `}${event.message}`;
    }
  }
}

async function openDisplay(stream: NodeJS.WriteStream): Promise<Display> {
  if (stream.isTTY && stream.columns > 0 && process.env.TERM !== 'dumb') {
    const { progressBars } = await import('./progress-bars.js');
    return progressBars(stream, logLine);
  }
  return {
    show(event) {
      const line = logLine(event);
      if (line !== undefined) stream.write(`${line}\n`);
    },
    close() {},
  };
}

/** Shows a job's events on standard error: bars on a terminal, plain lines elsewhere. */
export async function withProgress<T>(job: (listener: AppListener) => Promise<T>): Promise<T> {
  const display = await openDisplay(process.stderr);
  try {
    return await job(display.show);
  } finally {
    display.close();
  }
}

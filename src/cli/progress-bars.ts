import { createLogUpdate } from 'log-update';
import type { AppEvent, AppListener } from '../pipeline/events.js';
import { counted } from './wording.js';

export interface Display {
  show: AppListener;
  close(): void;
}

const BAR_WIDTH = 20;
const FRAME_MILLISECONDS = 80;

function bar(fraction: number): string {
  const share = Math.max(0, Math.min(1, fraction));
  const filled = Math.round(share * BAR_WIDTH);
  const percent = String(Math.floor(share * 100)).padStart(3);
  return `${'█'.repeat(filled)}${'░'.repeat(BAR_WIDTH - filled)} ${percent}%`;
}

/** A bar for each run in progress and one for the job. Lasting lines scroll above them. */
export function progressBars(
  stream: NodeJS.WriteStream,
  logLine: (event: AppEvent) => string | undefined,
): Display {
  // The cursor stays visible, so that a killed job leaves the terminal as it was.
  const frame = createLogUpdate(stream, { showCursor: true });
  const active = new Map<string, { stage: string; fraction: number }>();
  let runCount = 0;
  let finishedCount = 0;
  let height = 0;
  let drawnAt = -Infinity;

  const draw = () => {
    const lines = [...active]
      .slice(0, Math.max(1, stream.rows - 3))
      .map(([run, { stage, fraction }]) => `${bar(fraction)}  ${stage.padEnd(12)}  ${run}`);
    if (runCount > 1) {
      const share = finishedCount / runCount;
      lines.push(`${bar(share)}  ${finishedCount} of ${counted(runCount, 'run')}`);
    }
    // log-update patches a frame wrongly when its height changes, and then erases lines above it.
    if (lines.length !== height) frame.clear();
    height = lines.length;
    if (height > 0) frame(lines.map((line) => line.slice(0, stream.columns - 1)).join('\n'));
    drawnAt = performance.now();
  };

  return {
    show(event) {
      if (event.type === 'progress') {
        const sameStage = active.get(event.run)?.stage === event.stage;
        active.set(event.run, event);
        if (sameStage && performance.now() - drawnAt < FRAME_MILLISECONDS) return;
      } else if (event.type === 'stage-done') {
        active.set(event.run, { stage: event.stage, fraction: 1 });
      } else {
        if (event.type === 'plan') runCount = event.runNames.length;
        if (event.type === 'run-done' || event.type === 'run-failed') {
          active.delete(event.run);
          finishedCount++;
        }
        frame.clear();
        stream.write(`${logLine(event)}\n`);
      }
      draw();
    },
    close: () => frame.clear(),
  };
}

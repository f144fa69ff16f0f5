/** What a job reports while it works. Several runs may be in progress at once. */
export type AppEvent =
  | { type: 'plan'; runNames: string[] }
  /** `fraction` is the finished share of the stage, from 0 to 1. */
  | { type: 'progress'; run: string; stage: string; fraction: number }
  | { type: 'stage-done'; run: string; stage: string; seconds: number }
  | { type: 'run-done'; run: string; seconds: number }
  | { type: 'run-failed'; run: string; error: Error }
  | { type: 'info' | 'warning'; run?: string; message: string };

export type AppListener = (event: AppEvent) => void;

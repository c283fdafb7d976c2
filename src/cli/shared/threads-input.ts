import { MOST_THREADS, type ThreadOptions } from '../../node/threads/parts.ts';
import type { Option } from './command.ts';
import type { Context } from './context.ts';

export const THREADS_OPTION: Option = {
  flags: '--threads <N>',
  help: 'the number of threads (default: one for each core on long jobs, at most 8)',
};

export function threadOptions(context: Context): ThreadOptions {
  return { threads: context.integer('threads', 1, MOST_THREADS) };
}

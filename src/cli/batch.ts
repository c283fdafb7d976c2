import { attempt, TapwrightError } from '../bytes/error.ts';
import { utf8Bytes } from '../bytes/text.ts';
import { isJsonObject, MAX_TEXT_SIZE, readJson } from '../input/user-data.ts';
import { type Outcome, run } from './run.ts';
import { streamLines } from './shared/streams.ts';

function readRequest(line: string): { args: string[]; stdin: string } {
  const request = readJson(line);
  const { args, stdin } = isJsonObject(request) ? request : { args: undefined, stdin: undefined };
  const hasArgs = Array.isArray(args) && args.every((arg): arg is string => typeof arg === 'string');
  const input = stdin ?? '';
  if (hasArgs && typeof input === 'string') return { args, stdin: input };
  throw new TapwrightError('usage', 'A batch line is {"args": [strings]}, with an optional "stdin" string.');
}

/** Answers each line before reading the next. A blank line gets no answer, and a failing one does not end the batch. */
export async function* runBatch(input: AsyncIterable<Uint8Array>): AsyncGenerator<Outcome> {
  for await (const line of streamLines(input, MAX_TEXT_SIZE)) {
    if (line.length <= MAX_TEXT_SIZE && line.trim() === '') continue;
    const request = attempt(() => readRequest(line));
    if (request instanceof TapwrightError) yield { error: request };
    else yield await run(request.args, { readStdin: async () => utf8Bytes(request.stdin), progress: () => undefined });
  }
}

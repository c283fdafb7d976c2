import { openSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { Writable } from 'node:stream';
import { ReadStream } from 'node:tty';
import { TapwrightError } from '../bytes/error.ts';

/** The keyboard of a process whose standard input is a pipe. */
function openTerminal(): ReadStream {
  try {
    return new ReadStream(openSync('/dev/tty', 'r'));
  } catch {
    throw new TapwrightError('no-terminal', 'There is no terminal to ask on.');
  }
}

/** Asks on the terminal, and does not show what is typed. */
export async function askSecret(question: string): Promise<string> {
  const opened = process.stdin.isTTY ? undefined : openTerminal();
  const output = new Writable({ write: (_chunk, _encoding, done) => done() });
  // This turns the echo off, so it comes before the question.
  const terminal = createInterface({ input: opened ?? process.stdin, output, terminal: true });
  process.stderr.write(`${question}: `);
  try {
    return await new Promise((resolve, reject) => {
      terminal
        .once('line', resolve)
        .once('close', () => reject(new TapwrightError('cancelled', 'Nothing was entered.')));
    });
  } finally {
    terminal.close();
    opened?.destroy();
    process.stderr.write('\n');
  }
}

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

async function ask(prompt: string, echoes: boolean): Promise<string> {
  const opened = process.stdin.isTTY ? undefined : openTerminal();
  const output = new Writable({ write: (_chunk, _encoding, done) => done() });
  // As a terminal, this turns the echo off, so it comes before the question.
  const terminal = createInterface({ input: opened ?? process.stdin, output, terminal: !echoes });
  process.stderr.write(prompt);
  try {
    return await new Promise((resolve, reject) => {
      terminal
        .once('line', resolve)
        .once('close', () => reject(new TapwrightError('cancelled', 'Nothing was entered.')));
    });
  } finally {
    terminal.close();
    opened?.destroy();
    if (!echoes) process.stderr.write('\n');
  }
}

/** Asks for a secret on the terminal, without showing what is typed. */
export function askSecret(question: string): Promise<string> {
  return ask(`${question}: `, false);
}

/** Anything but yes is no. */
export async function askConsent(question: string): Promise<boolean> {
  return /^y(es)?$/i.test((await ask(`${question} [y/N] `, true)).trim());
}

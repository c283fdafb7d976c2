// Preloaded into a command. Output that goes where the errors go is on the reader's screen, and not in a file or a pipe.
import { fstatSync } from 'node:fs';

const [output, errors] = [fstatSync(1), fstatSync(2)];
if (output.dev === errors.dev && output.ino === errors.ino) process.stdout.isTTY = true;

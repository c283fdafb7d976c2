import { TapwrightError } from '../../bytes/error.ts';
import { counted } from '../../bytes/plural.ts';
import { toBase64, toHex, utf8Bytes } from '../../bytes/text.ts';
import { pictureFormatOf } from '../../input/pictures.ts';
import type { UserData } from '../../input/user-data.ts';
import { MIN_PART_LENGTH, type QrOptions, splitQrParts } from '../../qr/encode.ts';
import { MAX_PART_LENGTH, MAX_PARTS } from '../../qr/limits.ts';
import { isPsbt } from '../../qr/message.ts';
import type { QrParts } from '../../qr/series.ts';
import type { Command, Report } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { DESCRIPTOR_OPTIONS } from '../shared/descriptor-input.ts';
import { writeOutFile } from '../shared/out-file.ts';
import { type Payload, payloadOf } from './payload.ts';
import { pictureFile } from './picture-file.ts';
import { readCodes } from './read.ts';
import { animation, partLengthFor } from './screen.ts';

/** What BBQr advises for Coldcard Q. */
const FRAME_MS = 250;
/** What the largest code holds of any text. */
const MAX_PLAIN_BYTES = 2953;
const SHOWING_OPTIONS = ['format', 'type', 'encoding', 'part-length', 'extra', 'interval', 'out'];

function plainPart({ data, isTransaction }: Payload): QrParts {
  const text = typeof data === 'string' ? data : isTransaction || !isPsbt(data) ? toHex(data) : toBase64(data);
  if (utf8Bytes(text).length <= MAX_PLAIN_BYTES) return { count: 1, part: () => text };
  throw new TapwrightError('limit-exceeded', `One plain code holds at most ${MAX_PLAIN_BYTES} bytes.`, {
    hint: 'Use --format ur or bbqr.',
  });
}

function partsOf(context: Context, payload: Payload, fitting: number | undefined): QrParts {
  const format = context.option('format');
  const [type, encoding] = [context.option('type'), context.option('encoding') as QrOptions['encoding']];
  const maxLength = context.integer('part-length', MIN_PART_LENGTH, MAX_PART_LENGTH);
  if (format === 'plain') {
    if ((type ?? encoding ?? maxLength) === undefined) return plainPart(payload);
    throw new TapwrightError('usage', 'A plain code has no --type, --encoding or --part-length.');
  }
  return splitQrParts(payload.data, {
    format: format === 'bbqr' ? format : 'ur',
    type: type ?? (format === 'bbqr' && payload.isTransaction ? 'T' : undefined),
    encoding,
    maxLength: maxLength ?? fitting,
  });
}

async function show(context: Context, given: UserData): Promise<Report> {
  const [format = 'ur', out] = [context.option('format'), context.option('out')];
  const screen = out === undefined && !context.flag('json') ? context.screen : undefined;
  const frameMs = context.integer('interval', 20, 10_000) ?? FRAME_MS;
  const payload = await payloadOf(context, given);
  const split = partsOf(context, payload, screen && partLengthFor(screen));
  const { count } = split;
  // With fountain parts in its loop, a picture need not come round again for each frame that the camera missed.
  const extra = context.integer('extra', 0, MAX_PARTS) ?? (out === undefined ? 0 : Math.ceil(count / 2));
  const parts = Array.from({ length: count + (format === 'ur' && count > 1 ? extra : 0) }, (_, index) =>
    split.part(index),
  );
  const report = { json: { format, count, parts, out }, warnings: payload.warnings };
  if (out !== undefined) {
    await writeOutFile(context, pictureFile(out, split, parts.length, frameMs));
    return { ...report, text: () => [`Written to ${out}, in ${counted(parts.length, 'frame')}.`] };
  }
  if (screen) return { ...report, text: () => [], animation: animation(split, screen, frameMs) };
  return { ...report, text: () => parts.flatMap((part) => part.split('\n')) };
}

export const command: Command = {
  arguments: { '<data...>': 'a PSBT, transaction, descriptor or other data to show; or PNG and GIF pictures to read' },
  options: [
    {
      flags: '--format <name>',
      help: 'the QR format (default: ur); plain puts short text, such as an address, in a single code',
      choices: ['ur', 'bbqr', 'plain'],
    },
    {
      flags: '--type <type>',
      help: 'the UR type (bytes, crypto-psbt, crypto-hdkey, crypto-output, crypto-account, psbt, hdkey, output-descriptor or account-descriptor), or the letter of the BBQr file type',
    },
    {
      flags: '--encoding <name>',
      help: 'the BBQr encoding (default: the shortest)',
      choices: ['hex', 'base32', 'zlib'],
    },
    {
      flags: '--part-length <N>',
      help: 'the maximum characters in a part; lower it for a weak camera (default: 395, or what fits the terminal)',
    },
    { flags: '--extra <N>', help: 'how many fountain parts to add when a UR is printed or saved' },
    { flags: '--interval <ms>', help: `how long each frame shows (default: ${FRAME_MS})` },
    { flags: '--out <file>', help: 'write an animated .gif, or a .png if the data fits in one code' },
    { flags: '--allow-overwrite', help: 'let --out replace a file' },
    { flags: '--read', help: 'join scanned parts, one on each line, and print their content' },
    ...DESCRIPTOR_OPTIONS,
  ],
  examples: [
    'qr payment.psbt',
    'qr payment.psbt --format bbqr --out payment.gif',
    'qr screenshot.png',
    'qr --read parts.txt',
  ],
  async run(context, ...args) {
    const sources: UserData[] = [];
    for (const argument of args) sources.push(await context.rawData(argument));
    if (context.flag('read') || sources.some(pictureFormatOf)) {
      const misplaced = SHOWING_OPTIONS.find((name) => context.option(name) !== undefined);
      if (misplaced)
        throw new TapwrightError('usage', `--${misplaced} is for showing a code, and not for reading one.`);
      return readCodes(sources);
    }
    if (sources.length > 1) throw new TapwrightError('usage', 'One piece of data is shown at a time.');
    return show(context, await context.unwrapped(sources[0] as UserData));
  },
};

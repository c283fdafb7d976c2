import { equalBytes } from '../../bytes/bytes.ts';
import { TapwrightError } from '../../bytes/error.ts';
import { readText, readToken, type UserData } from '../../input/user-data.ts';
import { readSignedMessage } from '../../message/armor.ts';
import { type MessageReport, verifyMessage } from '../../message/verify.ts';
import type { Command, Report } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { ADDRESS_HELP, MESSAGE_OPTIONS, optionalMessage, readMessage, readSigner, type Signer } from './input.ts';
import { verdictReport } from './verdict.ts';

const isArmored = (data: UserData): boolean => readText(data).includes('-----');

function judge({ script, network }: Signer, message: string, signature: string): MessageReport {
  return verifyMessage({ address: script, message, signature }, network);
}

const MENDED =
  'The message was signed with other line ends or trailing spaces than the text has. It is shown as signed.';

/** The text does not say which line ends were signed, and mail and forums add spaces to lines. */
function readingsOf(message: string): string[] {
  const trimmed = message
    .split('\n')
    .map((line) => line.trimEnd())
    .join('\n');
  return [...new Set([message, trimmed].flatMap((each) => [each, each.replace(/\n/g, '\r\n')]))];
}

/** What the user names is what must be proved, whatever the text says of itself. */
async function verifyArmored(context: Context, data: UserData, named?: Signer): Promise<Report> {
  const { address, message, signature } = readSignedMessage(data, { address: named?.address });
  const stated = await readSigner(context, address);
  const signer = named ?? stated;
  const expected = await optionalMessage(context);
  const differs = [
    !equalBytes(stated.script, signer.script) && 'The text names another address than the one that you gave.',
    expected !== undefined &&
      expected.replace(/\r\n/g, '\n') !== message &&
      'The text holds another message than the one that you gave.',
  ].filter((each) => each !== false);
  const [first = message, ...others] = expected === undefined ? readingsOf(message) : [expected];
  const report = judge(signer, first, signature);
  const mended =
    report.verdict === 'invalid' && others.find((each) => judge(signer, each, signature).verdict === 'valid');
  const isMended = typeof mended === 'string';
  const result = isMended
    ? verdictReport(signer, mended, judge(signer, mended, signature))
    : verdictReport(signer, first, report);
  return { ...result, warnings: [...differs, ...(isMended ? [MENDED] : []), ...(result.warnings ?? [])] };
}

export const command: Command = {
  arguments: {
    '<address>': `${ADDRESS_HELP}; or alone, a file with a wallet's armoured text`,
    '[signature]': 'the signature or the armoured text: itself, a file, or - for standard input',
  },
  options: MESSAGE_OPTIONS,
  examples: ["message verify bc1q... smpAkcw... --message 'This address is mine.'", 'message verify signed.txt'],
  async run(context, first: string, second?: string) {
    const data = await context.data(second ?? first);
    if (second === undefined) {
      if (isArmored(data)) return verifyArmored(context, data);
      throw new TapwrightError('usage', 'Give an address and a signature, or one armoured text.');
    }
    const signer = await readSigner(context, first);
    if (isArmored(data)) return verifyArmored(context, data, signer);
    const message = await readMessage(context);
    return verdictReport(signer, message, judge(signer, message, readToken(data)));
  },
};

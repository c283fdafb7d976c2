import { equalBytes } from '../../bytes/bytes.ts';
import { TapwrightError } from '../../bytes/error.ts';
import { readText, readToken, type UserData } from '../../input/user-data.ts';
import { readArmor } from '../../message/armor.ts';
import { type MessageReport, verifyMessage } from '../../message/verify.ts';
import type { Command, Report } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { ADDRESS_HELP, MESSAGE_OPTIONS, optionalMessage, readMessage, readSigner, type Signer } from './input.ts';
import { verdictReport } from './verdict.ts';

const isArmored = (data: UserData): boolean => readText(data).includes('-----');

function judge({ script, network }: Signer, message: string, signature: string): MessageReport {
  return verifyMessage({ address: script, message, signature }, network);
}

const MENDED = 'The message was signed with other line ends or blank space than the text has. It is shown as signed.';

const UNSIGNED_TEXT = '[unsigned-text] The text has words outside the message, which nobody signed.';

/** The text does not say which line ends were signed, mail adds spaces to lines, and Sparrow and Electrum trim. */
function readingsOf(message: string): string[] {
  const trimmed = message
    .split('\n')
    .map((line) => line.trimEnd())
    .join('\n');
  const spacings = [message, trimmed, message.trim(), trimmed.trim()];
  return [...new Set(spacings.flatMap((each) => [each, each.replace(/\n/g, '\r\n')]))];
}

/** A text that shows one thing and is signed for another must not pass, or it would be kept as proof of what it shows. */
function otherClaim(problem: string): MessageReport {
  const error = { code: 'other-claim', message: `The text ${problem} than the one that you gave.` };
  return { verdict: 'invalid', format: undefined, error, warnings: [] };
}

async function verifyArmored(context: Context, data: UserData, named?: Signer): Promise<Report> {
  const { signed, hasUnsignedText } = readArmor(data, named?.address);
  const { address, message, signature } = signed;
  const signer = await readSigner(context, address);
  const expected = await optionalMessage(context);
  const readings = readingsOf(message);
  if (named && !equalBytes(named.script, signer.script)) {
    return verdictReport(named, expected ?? message, otherClaim('names another address'));
  }
  if (expected !== undefined && !readings.includes(expected.replace(/\r\n/g, '\n'))) {
    return verdictReport(signer, expected, otherClaim('holds another message'));
  }
  const [first = message, ...others] = expected === undefined ? readings : [expected];
  const report = judge(signer, first, signature);
  const mended =
    report.verdict === 'invalid' && others.find((each) => judge(signer, each, signature).verdict === 'valid');
  const isMended = typeof mended === 'string';
  const result = isMended
    ? verdictReport(named ?? signer, mended, judge(signer, mended, signature))
    : verdictReport(named ?? signer, first, report);
  const notes = [...(hasUnsignedText ? [UNSIGNED_TEXT] : []), ...(isMended ? [MENDED] : [])];
  return { ...result, warnings: [...notes, ...(result.warnings ?? [])] };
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

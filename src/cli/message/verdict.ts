import { TapwrightError } from '../../bytes/error.ts';
import { formatId } from '../../bytes/ids.ts';
import { toHex, utf8Bytes } from '../../bytes/text.ts';
import { describeFailure } from '../../interpreter/report.ts';
import { formatSignedMessage } from '../../message/armor.ts';
import type { MessageFormat } from '../../message/claim.ts';
import { type MessageReport, verifyMessage } from '../../message/verify.ts';
import type { Option, Report } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { bad, dim, good, render, type Text, warn } from '../shared/text.ts';
import type { Signer } from './input.ts';
import { claimRows, coinRows, lockRows } from './report.ts';

// A signature and its verdict, as the commands give them.

const FORMATS: readonly MessageFormat[] = ['simple', 'full', 'proof-of-funds', 'legacy'];

export function formatOptions({ legacy }: { readonly legacy: boolean }): Option[] {
  const choices = FORMATS.filter((each) => legacy || each !== 'legacy');
  return [
    { flags: '--format <format>', help: 'the signature format (default: the shortest that BIP 322 allows)', choices },
    { flags: '--armor', help: 'print armoured text, with the message, the address and the signature' },
  ];
}

export const chosenFormat = (context: Context): MessageFormat | undefined =>
  FORMATS.find((each) => each === context.option('format'));

function details(signer: Signer, message: string, { format, coins = [], locktime, sequence }: MessageReport): Text {
  const rows = [
    ...claimRows({ ...signer, text: message, bytes: utf8Bytes(message) }),
    ...coinRows(coins, signer.network),
    ...lockRows(locktime, sequence),
    ...(format ? [[dim('Format'), format]] : []),
  ];
  return [{ rows }];
}

const VERDICTS = {
  valid: good('Valid.'),
  invalid: bad('Invalid.'),
  inconclusive: warn('Inconclusive: it relies on rules reserved for future upgrades, so it proves nothing.'),
} as const;

/** The failures that a wrong message causes. The interpreter words them for a transaction. */
const MISMATCHES = ['NULLFAIL', 'SCHNORR_SIG', 'wrong-signer'];
const MISMATCH = 'Check that the address and the message are exactly those signed, including spaces and line endings.';

function headline({ verdict, error, coins, warnings }: MessageReport): Text {
  if (error && MISMATCHES.includes(error.code)) return [VERDICTS[verdict], MISMATCH];
  const keyless = warnings.flatMap(({ code, input }) => (code === 'no-signature' ? [input] : []));
  const caveats = [
    keyless.includes(0) && 'Valid, but the address needs no key, so anyone could have made it.',
    keyless.some((input) => input !== 0) && 'Some of the coins need no key, so anyone could claim them.',
    !!coins?.length && 'The signatures are valid. That the coins are unspent is not checked.',
  ].filter((each) => each !== false);
  return caveats.length > 0 ? caveats.map(warn) : [VERDICTS[verdict]];
}

export function verdictReport(signer: Signer, message: string, report: MessageReport): Report {
  const { verdict, format, error, locktime, sequence, coins, warnings } = report;
  return {
    json: {
      verdict,
      format,
      address: signer.address,
      message,
      network: signer.network.name,
      reason: error && { code: error.code, message: error.message, cause: error.cause, input: error.input },
      locktime,
      sequence,
      coins: coins?.map(({ txid, script, amount, ...rest }) => ({
        txid: formatId(txid),
        ...rest,
        scriptPubKey: toHex(script),
        amount: amount.toString(),
      })),
      unspentChecked: coins?.length ? false : undefined,
    },
    text: () => [...details(signer, message, report), '', ...headline(report), error && describeFailure(error)],
    warnings: warnings.map(({ code, message: text }) => `[${code}] ${text}`),
    refused: verdict !== 'valid',
  };
}

/** A new signature, with what a verifier will make of it. */
export function signatureReport(
  context: Context,
  signer: Signer,
  { message, signature }: { readonly message: string; readonly signature: string },
  warnings: readonly string[] = [],
): Report {
  const { address = '', script, network } = signer;
  const report = verifyMessage({ address: script, message, signature }, network);
  const judged = verdictReport(signer, message, report);
  const armored = context.flag('armor') ? formatSignedMessage({ address, message, signature }) : undefined;
  const shared = { json: { signature, armored, ...judged.json }, warnings: [...warnings, ...(judged.warnings ?? [])] };
  if (armored === undefined) {
    const summary = (): Text => details(signer, message, report);
    return { ...shared, text: () => [...summary(), '', signature], product: signature, summary };
  }
  const lines = armored.split('\n');
  if (context.flag('json') || render(lines, false) === `${armored}\n`) return { ...shared, text: () => lines };
  throw new TapwrightError(
    'invalid-armor',
    'The message has a tab or another character that is not printed as it is.',
    {
      hint: 'Take the armoured text from --json, or leave --armor out.',
    },
  );
}

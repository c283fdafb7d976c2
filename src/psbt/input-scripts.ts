import { equalBytes } from '../bytes/bytes.ts';
import { TapwrightError } from '../bytes/error.ts';
import { sha256 } from '../bytes/hash.ts';
import type { Network } from '../chain/chain.ts';
import { classifyScript, p2pkhScript, type ScriptTemplate } from '../script/templates.ts';
import type { InputNote, PsbtInput } from './psbt.ts';
import { spentOutput } from './utxo.ts';

/** How an input is spent, decided by its scripts and never by which UTXO field it has. */
export type InputScripts = {
  /** Such as `p2wpkh` or `p2sh-p2wsh`, as far as it is known. */
  readonly type: string | undefined;
  /** A stated script that the spent output does not commit to. The rest of this value takes it at its word. */
  readonly fault: TapwrightError | undefined;
} & (
  | { readonly kind: 'legacy' | 'segwitV0'; readonly scriptCode: Uint8Array }
  | { readonly kind: 'taproot'; readonly outputKey: Uint8Array }
  | { readonly kind: 'keyless' }
  | { readonly kind: 'unknown'; readonly lacks: keyof typeof LACKS }
);

const LACKS = {
  utxo: 'It has neither its previous transaction nor the output that it spends.',
  'redeem-script': 'It has no redeem script.',
  'witness-script': 'It has no witness script.',
} as const;

function scriptMismatch(input: number, name: string): TapwrightError {
  const message = `Input ${input}: its ${name} script is not the one that the spent output commits to.`;
  return new TapwrightError('script-mismatch', message, { input });
}

function commitsTo(template: ScriptTemplate, type: 'p2sh' | 'p2wsh', hash: Uint8Array): boolean {
  return template.type === type && equalBytes(template.hash, hash);
}

/** Follows the spent output through the redeem and witness scripts, with the checks of BIP 174's signer. */
export function inputScripts(input: PsbtInput, index: number, network: Network): InputScripts {
  const spent = spentOutput(input, network);
  if (!spent) return { kind: 'unknown', lacks: 'utxo', type: undefined, fault: undefined };
  const { redeemScript, witnessScript } = input;
  const outer = classifyScript(spent.script);
  const nested = outer.type === 'p2sh' ? redeemScript : undefined;
  const inner = nested ? classifyScript(nested) : outer;
  let fault: TapwrightError | undefined;
  if (redeemScript && !commitsTo(outer, 'p2sh', network.chain.hash160(redeemScript))) {
    fault = scriptMismatch(index, 'redeem');
  } else if (witnessScript && inner.type !== 'p2sh' && !commitsTo(inner, 'p2wsh', sha256(witnessScript))) {
    fault = scriptMismatch(index, 'witness');
  }

  const type = nested && inner.type !== 'nonstandard' ? `p2sh-${inner.type}` : outer.type;
  if (outer.type === 'p2sh' && !nested) return { kind: 'unknown', lacks: 'redeem-script', type, fault };
  if (inner.type === 'p2wpkh') return { kind: 'segwitV0', scriptCode: p2pkhScript(inner.hash), type, fault };
  if (inner.type === 'p2wsh') {
    if (!witnessScript) return { kind: 'unknown', lacks: 'witness-script', type, fault };
    return { kind: 'segwitV0', scriptCode: witnessScript, type, fault };
  }
  // BIP 341 does not apply inside P2SH.
  if (outer.type === 'p2tr' && network.chain.taproot) return { kind: 'taproot', outputKey: outer.key, type, fault };
  if (['p2tr', 'p2a', 'witness-unknown'].includes(inner.type)) return { kind: 'keyless', type, fault };
  return { kind: 'legacy', scriptCode: nested ?? spent.script, type, fault };
}

/** An error about one input, as a note on it. */
export function noteFrom({ code, message }: TapwrightError, input: number): InputNote {
  return { input, code, message: message.replace(/^Input \d+: (.)/, (_, first: string) => first.toUpperCase()) };
}

/** What stops an input before any key matters. */
export function scriptsNote(scripts: InputScripts, input: number): InputNote | undefined {
  if (scripts.fault) return noteFrom(scripts.fault, input);
  return scripts.kind === 'unknown'
    ? { input, code: `missing-${scripts.lacks}`, message: LACKS[scripts.lacks] }
    : undefined;
}

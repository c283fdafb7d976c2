import { compareBytes, EMPTY, equalBytes } from '../bytes/bytes.ts';
import { TapwrightError } from '../bytes/error.ts';
import { hash160, sha256 } from '../bytes/hash.ts';
import type { Network } from '../chain/chain.ts';
import { type PublicKey, toXOnly } from '../keys/public-key.ts';
import { encodeMiniscript } from '../miniscript/encode.ts';
import { pushScript, ScriptBuilder } from '../script/builder.ts';
import { OP } from '../script/opcodes.ts';
import {
  multisigScript,
  p2pkhScript,
  p2shScript,
  p2wpkhScript,
  p2wshScript,
  witnessProgramOf,
  witnessProgramScript,
} from '../script/templates.ts';
import { type TaprootOutput, taprootOutput, taprootOutputs } from '../taproot/output.ts';
import { mapTree, type TapTree, type Tree, tapLeaf, taprootRules } from '../taproot/tree.ts';
import { asMiniscript, type OutputExpression, type ScriptExpression } from './descriptor.ts';

export interface OutputScripts {
  readonly script: Uint8Array;
  readonly redeemScript?: Uint8Array | undefined;
  readonly witnessScript?: Uint8Array | undefined;
  /** What an ECDSA signature commits to. Undefined for taproot, `addr()` and `raw()`. */
  readonly scriptCode?: Uint8Array | undefined;
  readonly taproot?: TaprootOutput | undefined;
}

/**
 * Returns the scriptSig of a spend before it is signed. For segwit inside P2SH it pushes the redeem script, and
 * otherwise it is empty. It lets you compute the txid of a transaction that spends only segwit outputs before signing.
 */
export function unsignedScriptSig(output: { readonly redeemScript?: Uint8Array | undefined }): Uint8Array {
  const { redeemScript } = output;
  return redeemScript && witnessProgramOf(redeemScript) ? pushScript([redeemScript]) : EMPTY;
}

export function hasSegwit({ chain }: Network): boolean {
  return chain.segwit !== false;
}

export function checkSegwit(network: Network): void {
  if (hasSegwit(network)) return;
  throw new TapwrightError('no-segwit', `${network.name} has no segwit, so anyone could spend this output.`, {
    hint: 'Use pkh(), pk(), multi(), or sh() of those.',
  });
}

/** BIP 379 is written in Bitcoin's opcodes, which a chain without segwit need not share. */
export function checkLegacyMiniscript({ name, chain }: Network): void {
  if (equalBytes(chain.hash160(EMPTY), hash160(EMPTY))) return;
  throw new TapwrightError(
    'wrong-context',
    `${name} uses different hash functions from those that Miniscript assumes, so the coins could be stuck.`,
    {
      hint: 'Use pkh(), pk(), multi(), or sh() of those.',
    },
  );
}

/** `bytesOf` gives each key as this script holds it, which is also the form that sorted keys are sorted in. */
function scriptOf<Key>(
  expression: ScriptExpression<Key>,
  bytesOf: (key: Key) => Uint8Array,
  network: Network,
): Uint8Array {
  switch (expression.kind) {
    case 'pk':
      return new ScriptBuilder().push(bytesOf(expression.key)).op(OP.CHECKSIG).build();
    case 'pkh':
      return p2pkhScript(network.chain.hash160(bytesOf(expression.key)));
    case 'miniscript':
      return encodeMiniscript(expression.miniscript, bytesOf);
    default: {
      const keys = expression.keys.map((key) => bytesOf(key));
      if (expression.sorted) keys.sort(compareBytes);
      if (expression.kind === 'multi') return multisigScript(expression.threshold, keys);
      return encodeMiniscript(asMiniscript({ ...expression, keys }, 'tapscript'));
    }
  }
}

function treeOf<Key>(tree: Tree<ScriptExpression<Key>>, keyOf: (key: Key) => PublicKey, network: Network): TapTree {
  const xOnly = (key: Key): Uint8Array => toXOnly(keyOf(key));
  return mapTree(tree, (leaf) => tapLeaf(scriptOf(leaf, xOnly, network), network));
}

/** The keys at one index. */
export interface KeyRow<Key> {
  keyOf(key: Key): PublicKey;
  /** The same point in either form, 65 bytes where that is known. */
  pointOf(key: Key): PublicKey;
}

/** `outputScripts` at many indexes, with their taproot tweaks in one batch. */
export function outputScriptsOfRows<Key>(
  root: OutputExpression<Key>,
  rows: readonly KeyRow<Key>[],
  network: Network,
): OutputScripts[] {
  if (root.kind !== 'tr') return rows.map(({ keyOf }) => outputScripts(root, keyOf, network));
  const items = rows.map(({ keyOf, pointOf }) => ({
    key: pointOf(root.key),
    tree: root.tree && treeOf(root.tree, keyOf, network),
  }));
  return taprootOutputs(items, network).map((taproot) => ({ script: taproot.script, taproot }));
}

/** The scripts of one output, given the public key that each key expression has there. */
export function outputScripts<Key>(
  root: OutputExpression<Key>,
  keyOf: (key: Key) => PublicKey,
  network: Network,
): OutputScripts {
  switch (root.kind) {
    case 'addr':
    case 'raw':
      return { script: root.script };
    case 'wpkh': {
      checkSegwit(network);
      const hash = network.chain.hash160(keyOf(root.key));
      return { script: p2wpkhScript(hash), scriptCode: p2pkhScript(hash) };
    }
    case 'wsh': {
      checkSegwit(network);
      const witnessScript = scriptOf(root.inner, keyOf, network);
      return { script: p2wshScript(sha256(witnessScript)), witnessScript, scriptCode: witnessScript };
    }
    case 'sh': {
      const inner = outputScripts(root.inner, keyOf, network);
      return { ...inner, script: p2shScript(network.chain.hash160(inner.script)), redeemScript: inner.script };
    }
    case 'tr': {
      const taproot = taprootOutput(toXOnly(keyOf(root.key)), root.tree && treeOf(root.tree, keyOf, network), network);
      return { script: taproot.script, taproot };
    }
    case 'rawtr':
      taprootRules(network);
      return { script: witnessProgramScript(1, toXOnly(keyOf(root.key))) };
    case 'combo':
      throw new TapwrightError('several-outputs', 'combo() stands for several outputs at each index.', {
        hint: 'Use pk(), pkh(), wpkh() or sh(wpkh()) for one of them; expandCombo() lists them.',
      });
    default: {
      if (root.kind === 'miniscript') checkLegacyMiniscript(network);
      const script = scriptOf(root, keyOf, network);
      return { script, scriptCode: script };
    }
  }
}

import { equalBytes } from '../../bytes/bytes.ts';
import { attempt, TapwrightError, within } from '../../bytes/error.ts';
import { fromHex, toHex } from '../../bytes/text.ts';
import type { Network } from '../../chain/chain.ts';
import type { Blinding } from '../../descriptor/blinding.ts';
import type { Descriptor } from '../../descriptor/descriptor.ts';
import type { DescriptorDialect, WrapperReader } from '../../descriptor/dialect.ts';
import {
  branchSteps,
  type ExtendedKeyExpression,
  keyBranchCount,
  type PlainKey,
  rootPublicKey,
} from '../../descriptor/keys/key.ts';
import { formatDescriptorKey } from '../../descriptor/keys/key-text.ts';
import { parseDescriptor } from '../../descriptor/parse.ts';
import { derivePath, type ExtendedPrivateKey } from '../../keys/bip32.ts';
import { PrivateKey } from '../../keys/private-key.ts';
import type { PublicKey } from '../../keys/public-key.ts';
import { checkArity, type Expression, errorAt } from '../../miniscript/expression.ts';
import { elip150BlindingKey, elip150PublicKey, elip151ViewKey, slip77BlindingKey, slip77MasterKey } from './derive.ts';

// CT descriptors (ELIP 150 and 151). A view key lives in a closure, out of reach of logs and JSON.

export interface LiquidBlinding extends Blinding {
  /** The private blinding keys that a script may have at an index: none without a view key, else one a branch. */
  privateKeys(script: Uint8Array, index: number): PrivateKey[];
}

const HEX_KEY = /^[0-9a-f]{64}$/i;

const wrap = (key: string, inner: string): string => `ct(${key},${inner})`;

/** The master key has no public form (ELIP 150), so the text always holds it. */
function slip77Blinding(masterKey: Uint8Array, { curve }: Network): LiquidBlinding {
  return {
    blindingKey: (script) => slip77BlindingKey(masterKey, script, curve).publicKey,
    privateKeys: (script) => [slip77BlindingKey(masterKey, script, curve)],
    showsViewKey: true,
    spellsSecret: true,
    format: (inner) => wrap(`slip77(${toHex(masterKey)})`, inner),
  };
}

function viewKeyBlinding(viewKey: PrivateKey, { curve }: Network): LiquidBlinding {
  return {
    blindingKey: (script) => elip150PublicKey(viewKey.publicKey, script, curve),
    privateKeys: (script) => [elip150BlindingKey(viewKey, script, curve)],
    format: (inner, _, reveal) => wrap(toHex(reveal ? viewKey.reveal() : viewKey.publicKey), inner),
  };
}

/** The word `elip151` is right only for the descriptor that it was read with: one branch of it has another key. */
function elip151Blinding(descriptor: Descriptor): LiquidBlinding {
  const { network } = descriptor;
  const viewKey = elip151ViewKey(descriptor);
  const spelled = viewKeyBlinding(viewKey, network);
  const followsFrom = (inner: string): boolean => {
    const key = attempt(() => elip151ViewKey(parseDescriptor(inner, network, { allowUnsafe: true })));
    return !(key instanceof TapwrightError) && equalBytes(key.publicKey, viewKey.publicKey);
  };
  return {
    ...spelled,
    showsViewKey: true,
    format: (inner, key, reveal) => (followsFrom(inner) ? wrap('elip151', inner) : spelled.format(inner, key, reveal)),
  };
}

function viewKeysAt(
  key: ExtendedKeyExpression,
  root: ExtendedPrivateKey,
  index: number,
  { curve }: Network,
): PrivateKey[] {
  const last = key.wildcard === 'none' ? [] : [index];
  const onBranch = (branch: number): PrivateKey =>
    derivePath(root, [...branchSteps(key, branch), ...last], curve).privateKey;
  return Array.from({ length: keyBranchCount(key) }, (_, branch) => onBranch(branch));
}

function keyBlinding(expression: Expression, reader: WrapperReader): LiquidBlinding {
  const { network } = reader;
  const { key, secret } = reader.key(expression);
  const root = secret?.key;
  if (root instanceof PrivateKey) {
    throw errorAt(
      expression,
      'invalid-blinding-key',
      'A private blinding key is written in hex, not as WIF (ELIP 150).',
    );
  }
  if (key.kind === 'extended' && key.wildcard === 'hardened') {
    throw errorAt(expression, 'invalid-blinding-key', 'A blinding key with a hardened wildcard is not supported.');
  }
  const secretOf = (shown: PlainKey): PrivateKey | undefined =>
    root && equalBytes(rootPublicKey(shown), root.publicKey) ? root.privateKey : undefined;
  return {
    key,
    blindingKey: (script, derived) => elip150PublicKey(derived as PublicKey, script, network.curve),
    privateKeys: (script, index) =>
      root && key.kind === 'extended'
        ? viewKeysAt(key, root, index, network).map((viewKey) => elip150BlindingKey(viewKey, script, network.curve))
        : [],
    format: (inner, shown = key, reveal) =>
      wrap(formatDescriptorKey(shown, network, reveal ? secretOf(shown) : undefined), inner),
  };
}

function readSlip77(expression: Expression, network: Network): LiquidBlinding {
  checkArity(expression, 'slip77', 1);
  const [masterKey] = expression.args as [Expression];
  if (HEX_KEY.test(masterKey.text)) return slip77Blinding(fromHex(masterKey.text), network);
  throw errorAt(masterKey, 'invalid-blinding-key', 'A SLIP 77 master blinding key is 64 hex digits.');
}

function readBlinding(expression: Expression, inner: Descriptor, reader: WrapperReader): LiquidBlinding {
  const { network } = reader;
  const { text, offset, length } = expression;
  if (expression.name === 'slip77') return readSlip77(expression, network);
  if (expression.form !== 'word') {
    throw errorAt(
      expression,
      'invalid-blinding-key',
      'ct() takes slip77(...), elip151 or a key before the descriptor.',
    );
  }
  if (text === 'elip151') return within('', { offset, length }, () => elip151Blinding(inner));
  // Here 32 bytes are a private key, never an x-only one.
  if (!HEX_KEY.test(text)) return keyBlinding(expression, reader);
  return within('', { offset, length }, () => viewKeyBlinding(new PrivateKey(text, { curve: network.curve }), network));
}

export const LIQUID_DESCRIPTORS: DescriptorDialect = {
  prefix: 'el',
  wrapForSeed: (descriptor, seed) => wrap(`slip77(${toHex(slip77MasterKey(seed))})`, descriptor),
  readWrapper(expression, reader) {
    if (expression.name !== 'ct' || expression.form !== 'call') return undefined;
    checkArity(expression, 'ct', 2);
    const [key, wrapped] = expression.args as [Expression, Expression];
    const inner = reader.descriptor(wrapped);
    return { ...inner, blinding: readBlinding(key, inner, reader) };
  },
};

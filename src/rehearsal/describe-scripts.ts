import { joinBytes } from '../bytes/bytes.ts';
import { attempt, TapwrightError } from '../bytes/error.ts';
import { hash160 } from '../bytes/hash.ts';
import { toHex } from '../bytes/text.ts';
import type { Network } from '../chain/chain.ts';
import { boundDescriptor } from '../descriptor/bound.ts';
import { deriveOutput } from '../descriptor/derive.ts';
import { asMiniscript, type Descriptor, descriptorScripts, descriptorType } from '../descriptor/descriptor.ts';
import { keySize } from '../descriptor/keys/key.ts';
import { analyzeMiniscript, miniscriptSizes } from '../miniscript/analysis.ts';
import { encodeMiniscript } from '../miniscript/encode.ts';
import { formatMiniscript } from '../miniscript/format.ts';
import type { Miniscript, MiniscriptContext } from '../miniscript/fragment.ts';
import { usualKeySize } from '../miniscript/limits.ts';
import type { WorstCase } from '../miniscript/safety.ts';
import type { PolicyKey } from '../policy/unspendable.ts';
import { formatAsm } from '../script/asm.ts';
import { standInBytes } from './stand-ins.ts';

/** One script of a descriptor, with its Miniscript type and sizes. */
export type ScriptReport = {
  /** With keys by the names that the sentences use. Sorted keys stay in the order of the text. */
  readonly miniscript: string;
  readonly context: MiniscriptContext;
  /** In the letters of BIP 379. */
  readonly type: string;
  /** At the first address. Where that cannot be derived, a key stands as `<name>`. */
  readonly asm: string;
  /** At the first address, or null where that cannot be derived. */
  readonly hex: string | null;
  readonly scriptBytes: number;
  /** The most that a spend takes, or null when nothing satisfies the script. */
  readonly worst: { readonly [Figure in keyof WorstCase]: number } | null;
};

type KeyName = (key: PolicyKey) => string;

function contextOf(descriptor: Descriptor<PolicyKey>): MiniscriptContext {
  const type = descriptorType(descriptor);
  return type === 'tr' ? 'tapscript' : type === 'wsh' || type === 'sh(wsh)' ? 'segwitV0' : 'legacy';
}

/** None while a key is a name, or where deriving needs a private key. */
function firstScripts(descriptor: Descriptor<PolicyKey>): Uint8Array[] {
  const output = attempt(() => deriveOutput(boundDescriptor(descriptor)));
  if (output instanceof TapwrightError) return [];
  return output.taproot?.leaves.map(({ script }) => script) ?? [output.scriptCode ?? output.script];
}

/** Encodes the script over placeholders, and then writes each key's name in place of its placeholder. */
function asmWithNames(miniscript: Miniscript<PolicyKey>, keyName: KeyName, network: Network): string {
  const words = new Map<string, string>();
  const script = encodeMiniscript(miniscript, (key) => {
    const name = keyName(key);
    const x = standInBytes(`placeholder ${name}`);
    const bytes = miniscript.context === 'tapscript' ? x : joinBytes([Uint8Array.of(2), x]);
    words.set(toHex(bytes), `<${name}>`).set(toHex(hash160(bytes)), `<HASH160(${name})>`);
    return bytes;
  });
  return formatAsm(script, network.chain).replace(/\S+/g, (word) => words.get(word) ?? word);
}

export function describeScripts(descriptor: Descriptor<PolicyKey>, keyName: KeyName): ScriptReport[] {
  const { network } = descriptor;
  const context = contextOf(descriptor);
  const expressions = descriptorScripts(descriptor);
  const scripts = expressions.length > 0 ? firstScripts(descriptor) : [];
  const sizeOf = (key: PolicyKey): number =>
    context === 'legacy' && typeof key !== 'string' ? keySize(key) : usualKeySize(context);
  return expressions.map((expression, index) => {
    const miniscript = asMiniscript(expression, context);
    const { type, scriptSize, nonMalleable } = analyzeMiniscript(miniscript, { keySize: sizeOf });
    // Some paths of a malleable script have only a malleable witness.
    const { worst } = miniscriptSizes(miniscript, { keySize: sizeOf, allowMalleable: !nonMalleable });
    const script = scripts[index];
    return {
      miniscript: formatMiniscript(miniscript, keyName),
      context,
      type,
      asm: script ? formatAsm(script, network.chain) : asmWithNames(miniscript, keyName, network),
      hex: script ? toHex(script) : null,
      scriptBytes: scriptSize,
      worst: worst ?? null,
    };
  });
}

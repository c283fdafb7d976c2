import { toHex } from '../bytes/text.ts';
import type { Network } from '../chain/chain.ts';
import type { Descriptor } from '../descriptor/descriptor.ts';
import type { Grammar } from '../descriptor/grammar.ts';
import type { DescriptorSecret } from '../descriptor/keys/key.ts';
import { formatDescriptorKey } from '../descriptor/keys/key-text.ts';
import { keyGrammar, type ParseOptions, reading, readUnwrapped } from '../descriptor/parse.ts';
import { type Expression, errorAt, parseExpression } from '../miniscript/expression.ts';
import type { MiniscriptContext } from '../miniscript/fragment.ts';
import { UNSPENDABLE_KEY } from '../taproot/tweak.ts';
import type { PolicyKey } from './unspendable.ts';

// A draft is not yet a wallet: a descriptor in which some keys are names, or Miniscript with no descriptor around it.

export type Wrapper = 'wsh' | 'tr' | 'sh';

interface DraftOptions extends ParseOptions {
  /** The text is bare Miniscript, which is to stand in this. */
  readonly wrapper?: Wrapper | undefined;
}

export interface Draft {
  readonly descriptor: Descriptor<PolicyKey>;
  readonly hasSecrets: boolean;
}

/** Any word that is too short to be a key, or most of one. */
const isName = ({ form, text }: Expression): boolean => form === 'word' && /^\S{1,32}$/.test(text);

/** Unlike `parseNamedDescriptor`, it reads each key that is no name, so a private key is never kept as text. */
function draftGrammar(network: Network, options: ParseOptions, secrets: DescriptorSecret[]): Grammar<PolicyKey> {
  const real = keyGrammar(network, options, secrets);
  const namedMusig = (call: Expression, context: MiniscriptContext): string => {
    const isNested = call.args.some(({ form }) => form !== 'word');
    if (context !== 'tapscript' || isNested || !/^(\/(\d{1,10}|<\d{1,10}(;\d{1,10})+>))*(\/\*)?$/.test(call.suffix)) {
      const message = 'musig() stands only for a taproot key, holds only keys, and takes only unhardened steps.';
      throw errorAt(call, 'invalid-musig', message);
    }
    const participants = call.args.map((each) =>
      isName(each) ? each.text : formatDescriptorKey(real.readKey(each, 'segwitV0'), network),
    );
    return `musig(${participants.join(',')})${call.suffix}`;
  };
  return {
    ...real,
    readKey(expression, context) {
      if (isName(expression)) return expression.text;
      const isNamedMusig = expression.name === 'musig' && expression.args.some(isName);
      return isNamedMusig ? namedMusig(expression, context) : real.readKey(expression, context);
    },
    keySize: (key) => (typeof key === 'string' ? 33 : real.keySize(key)),
    keyId: (key) => (typeof key === 'string' ? `name ${key}` : real.keyId(key)),
  };
}

/** The call is made around the parsed text, so that errors point into what was typed. */
function wrapped(script: Expression, wrapper: Wrapper): Expression {
  const args = wrapper === 'tr' ? [parseExpression(toHex(UNSPENDABLE_KEY)), script] : [script];
  return { ...script, name: wrapper, form: 'call', args };
}

export function parseDraft(text: string, network: Network, options: DraftOptions = {}): Draft {
  const { wrapper } = options;
  const secrets: DescriptorSecret[] = [];
  const grammar = draftGrammar(network, options, secrets);
  const descriptor = reading(text, options, (root) => readUnwrapped(wrapper ? wrapped(root, wrapper) : root, grammar));
  return { descriptor, hasSecrets: secrets.length > 0 };
}

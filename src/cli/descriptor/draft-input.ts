import { attempt, TapwrightError } from '../../bytes/error.ts';
import { readOnNetwork } from '../../decode/networks.ts';
import type { Descriptor } from '../../descriptor/descriptor.ts';
import { isJsonObject, readJson, readToken, textIn, type UserData } from '../../input/user-data.ts';
import { type Expression, parseExpression } from '../../miniscript/expression.ts';
import { walk } from '../../miniscript/fold.ts';
import { looksLikeMiniscript } from '../../miniscript/parse.ts';
import { parseDraft, type Wrapper } from '../../policy/draft.ts';
import { isKeyName } from '../../policy/key-name.ts';
import { parsePolicy } from '../../policy/parse.ts';
import type { PolicyKey } from '../../policy/unspendable.ts';
import type { Context } from '../shared/context.ts';
import { TYPED_SECRET } from '../shared/descriptor-input.ts';

interface DraftArgument {
  readonly descriptor: Descriptor<PolicyKey>;
  readonly format: 'miniscript' | 'descriptor';
  readonly assumptions: readonly string[];
  readonly warnings: readonly string[];
}

const TAKES_KEYS = /^(el)?(\w+:)?(pk|pkh|pk_k|pk_h|wpkh|combo|tr|rawtr|musig|(sorted)?multi(_a)?)$/;
/** These are descriptors too, and are read as such unless a key is a name or a context is given. */
const ALSO_DESCRIPTORS = ['pk', 'pkh', 'multi'];

const PLACES: Readonly<Record<Wrapper, string>> = {
  wsh: 'in wsh()',
  sh: 'in sh()',
  tr: 'as the only leaf of a tr() whose key nobody has',
};

function keyWords(calls: readonly Expression[]): string[] {
  return calls
    .filter(({ name }) => TAKES_KEYS.test(name))
    .flatMap(({ name, args }) => args.slice(name.includes('multi') ? 1 : 0, name.endsWith('tr') ? 1 : undefined))
    .flatMap(({ form, text }) => (form === 'word' ? [text] : []));
}

function likelyWrapper(calls: readonly Expression[], keys: readonly string[]): Wrapper {
  const isTaproot =
    calls.some(({ name }) => /(multi_a|musig)$/.test(name)) || keys.some((key) => /(^|\])[0-9a-f]{64}$/i.test(key));
  return isTaproot ? 'tr' : 'wsh';
}

/** `compile` prints the descriptor, an empty line, and then its costs. */
const COMPILE_OUTPUT = /^(\S+#\w{8})\n\n[^#]*\nStill names: [^#]*$/;

/** The text itself, or the descriptor in what `compile` prints, with or without `--json`. */
function draftText(data: UserData): string {
  const text = textIn(data) ?? '';
  const token = COMPILE_OUTPUT.exec(text)?.[1] ?? readToken(text);
  const json = token.startsWith('{') ? attempt(() => readJson(data)) : undefined;
  return isJsonObject(json) && typeof json.descriptor === 'string' ? json.descriptor : token;
}

/** Bare Miniscript, or a descriptor with names for keys. Undefined for anything else, which may be a wallet. */
export async function readDraft(
  context: Context,
  data: UserData,
  { takesMiniscript = true } = {},
): Promise<DraftArgument | undefined> {
  const text = draftText(data);
  const root = attempt(() => parseExpression(text.replace(/#\w*$/, '')));
  if (root instanceof TapwrightError || root.form === 'braces') return undefined;
  const calls = [...walk(root, ({ args }) => args)].filter(({ form }) => form === 'call');
  const keys = keyWords(calls);
  const hasNames = keys.some(isKeyName);
  const chosen = context.option('context') as Wrapper | undefined;
  const isScript = looksLikeMiniscript(root) && (root.form === 'call' || /^(\w+:)?[01]$/.test(root.text));
  const isBare =
    takesMiniscript && isScript && (hasNames || chosen !== undefined || !ALSO_DESCRIPTORS.includes(root.name));
  if (!isBare && !hasNames) return undefined;
  const wrapper = isBare ? (chosen ?? likelyWrapper(calls, keys)) : undefined;
  const options = { wrapper, allowUnsafe: context.flag('allow-unsafe') };
  // Only the keys and the prefix may decide: txtmpl() must not drift to whichever network enforces it.
  const { value } = await readOnNetwork(context.networkChoice, (network) => {
    const outcome = attempt(() => parseDraft(text, network, options));
    const isForeign =
      outcome instanceof TapwrightError && ['wrong-network', 'unknown-descriptor'].includes(outcome.code);
    if (isForeign) throw outcome;
    return outcome;
  });
  if (value instanceof TapwrightError) {
    // thresh() is a word of both languages.
    if (!isBare || value.code !== 'ill-typed' || attempt(() => parsePolicy(text)) instanceof TapwrightError)
      throw value;
    const hint = 'This looks like a policy: compile it to a descriptor first.';
    throw new TapwrightError(value.code, value.message, { ...value.details, hint });
  }
  const assumptions =
    wrapper && !chosen ? [`The Miniscript is taken to stand ${PLACES[wrapper]}. --context says otherwise.`] : [];
  const exposed = typeof data === 'string' && value.hasSecrets ? [TYPED_SECRET] : [];
  const format = isBare ? 'miniscript' : 'descriptor';
  return { descriptor: value.descriptor, format, assumptions, warnings: [...exposed, ...assumptions] };
}

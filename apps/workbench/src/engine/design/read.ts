import { attempt, readToken, TapwrightError } from 'tapwright/bytes';
import { type NetworkChoice, readWalletOnNetwork } from 'tapwright/decode';
import { type Descriptor, type DescriptorSecret, formatDescriptor, normalizeDescriptor } from 'tapwright/descriptor';
import {
  boundDescriptor,
  compilePolicy,
  looksLikePolicy,
  mapPolicy,
  type Policy,
  parsePolicy,
  policyKeys,
} from 'tapwright/policy';
import type { KeyNamer } from 'tapwright/wallet';
import { keyNamer } from 'tapwright/wallet';
import { readMiniscript, readNamedDescriptor } from './draft.ts';
import {
  completeKey,
  type GivenKeys,
  givenKey,
  isCode,
  isName,
  keyAssumptions,
  namerFor,
  networkOfKeys,
  sampleKey,
} from './keys.ts';
import { isMiniscript, type ScriptContext } from './miniscript.ts';
import { keyText, liftedInNames, namesOf } from './names.ts';

export interface DesignRequest {
  /** A policy, Miniscript, a descriptor or a wallet's export. */
  readonly text: string;
  readonly choice: NetworkChoice;
  readonly keys: GivenKeys;
  /** What a policy compiles to, and where Miniscript stands if it can stand in both. */
  readonly context: ScriptContext;
  readonly feeRate: string;
  readonly allowUnsafe?: boolean | undefined;
  readonly account?: string | undefined;
  /** An xpub without steps is one key, as in BIP 380, and not an account. */
  readonly addsNoSteps?: boolean | undefined;
}

/** The typed text, understood. Names without a key have a sample one in `descriptor`. */
export interface Reading {
  readonly form: 'policy' | 'miniscript' | 'descriptor';
  readonly descriptor: Descriptor;
  readonly secrets: readonly DescriptorSecret[];
  /** In the names that the page shows. Undefined for `addr()` and `raw()`. */
  readonly policy: Policy<string> | undefined;
  readonly keyName: KeyNamer;
  /** Each name, with the public key that was given for it. */
  readonly names: readonly { readonly name: string; readonly key: string | undefined }[];
  /** The text again without comments or private keys. */
  readonly publicText: string;
  readonly assumptions: readonly string[];
  /** From a wallet's file. */
  readonly walletName?: string | undefined;
  /** Miniscript that can stand in one context only. */
  readonly isContextFixed?: boolean;
}

/** A word in a key's place that is too short for a key, and is neither a number nor ELIP 151's keyword. */
const HAS_NAME = /^[a-z_]+\((.*[(,])?(?!elip151,)[A-Za-z_@][\w.-]{0,31}[,)]/;

/** Only a descriptor has a checksum, so this is bare multisig and not Miniscript. */
const CHECKED_MULTI = /^\s*(sorted)?multi\(\S*\)#[a-z0-9]{8}\s*$/;

/** The parser passes over comments and a code fence's label, so either could hold anything. */
function withoutUnread(policy: string): string {
  return policy
    .replace(/[ \t]*#.*/g, '')
    .replace(/^.*`.*`.*`.*$/gm, '')
    .trim();
}

async function readPolicy(request: DesignRequest): Promise<Reading> {
  const { text, choice, keys: given, context, addsNoSteps = false } = request;
  const complete = (key: string): string => completeKey(key, addsNoSteps);
  const parsed = parsePolicy(text);
  const texts = policyKeys(parsed);
  const network = await networkOfKeys(texts, given, choice);
  const bindings = texts.filter(isName).map((name) => {
    const key = givenKey(given, name);
    return [name, key ? complete(key) : sampleKey(name, network)];
  });
  // A key in several leaves would rule a wallet policy out (BIP 388).
  const options = { context, keys: Object.fromEntries(bindings), distinctKeys: true };
  // Only the text itself gives an error its place.
  const asTyped = compilePolicy(text, network, options);
  const isComplete = texts.every((key) => complete(key) === key);
  const compiled = isComplete ? asTyped : compilePolicy(mapPolicy(parsed, { key: complete }), network, options);
  const descriptor = boundDescriptor(compiled.descriptor);
  const bound = policyKeys(compiled.policy).map((key, index) => [texts[index] ?? '', key] as const);
  const pairs = bound.filter(([name]) => isName(name));
  const keyName = namerFor(pairs, network, keyNamer(descriptor));
  return {
    form: 'policy',
    descriptor,
    secrets: [],
    policy: mapPolicy(compiled.policy, { key: keyName }),
    keyName,
    names: namesOf(pairs, given, descriptor),
    publicText: withoutUnread(text),
    assumptions: keyAssumptions(
      bound.map(([each, key]) => [keyName(key), keyText(each, given) ?? '']),
      addsNoSteps,
    ),
  };
}

async function readWalletText(request: DesignRequest): Promise<Reading> {
  const { descriptor, secrets, assumptions, name } = await readWalletOnNetwork(request.text, request.choice, request);
  const keyName = keyNamer(descriptor);
  const policy = liftedInNames(descriptor, keyName);
  // In normal form it derives without the private keys.
  const publicText = formatDescriptor(secrets.length > 0 ? normalizeDescriptor(descriptor) : descriptor);
  return {
    form: 'descriptor',
    descriptor,
    secrets,
    policy,
    keyName,
    names: [],
    publicText,
    assumptions,
    walletName: name,
  };
}

async function readScanned(request: DesignRequest): Promise<Reading> {
  const { data, assumptions, name } = (await import('./codes.ts')).readCode(request.text);
  const reading = await readWalletText({ ...request, text: data });
  return { ...reading, assumptions: [...assumptions, ...reading.assumptions], walletName: reading.walletName ?? name };
}

export async function readDesign(request: DesignRequest): Promise<Reading> {
  if (isCode(request.text)) return readScanned(request);
  const script = attempt(() => readToken(withoutUnread(request.text)));
  if (typeof script === 'string' && isMiniscript(script) && !CHECKED_MULTI.test(request.text))
    return readMiniscript(script, request);
  if (looksLikePolicy(request.text)) return readPolicy(request);
  try {
    return await readWalletText(request);
  } catch (error) {
    const token = attempt(() => readToken(request.text));
    if (!(error instanceof TapwrightError) || typeof token !== 'string' || !HAS_NAME.test(token)) throw error;
    return readNamedDescriptor(token, request);
  }
}

// What a release promises, as flat lists of facts that can be compared.

const DECLARATION = /^(?:abstract )?(function|const|class|interface|type) (\w+)/;
const MEMBER = /^( +)(?:(?:readonly|static|get|set) )*(\w+)\??[:(<]/;

function declarationsIn(section) {
  const code = /```ts fragment\n(.*?)\n```/s.exec(section)?.[1] ?? '';
  return code.split(/\n(?=[a-z])/).flatMap((text) => {
    const [, kind, name] = DECLARATION.exec(text) ?? [];
    return name ? [{ name, text, isValue: !['interface', 'type'].includes(kind) }] : [];
  });
}

/** What a class or interface extends. Its type parameters, which may extend something too, are passed over. */
function heritageOf(text) {
  return /^(?:class|interface) \w+(?:<.*?>)? extends (.*)/.exec(text)?.[1] ?? '';
}

/** Each member by its path, as `toJSON.code`. In a union, each variant's are listed under its kinds. */
function membersIn(text) {
  return text.split(/^} \| {$/m).flatMap((variant) => {
    const path = [];
    const members = variant.split('\n').flatMap((line) => {
      const [, indent, name] = MEMBER.exec(line) ?? [];
      if (name) path.splice(indent.length / 2 - 1, path.length, name);
      return name ? [path.join('.')] : [];
    });
    const kinds = variant === text ? undefined : /^ {2}readonly kind: (.*);/m.exec(variant)?.[1].split(' | ');
    return kinds ? kinds.flatMap((kind) => members.map((member) => `${kind}.${member}`)) : members;
  });
}

const quotedIn = (text) => Array.from(text.matchAll(/'([^']+)'/g), ([, word]) => word);

/** Its members and its choices of text, with those that it takes from other declarations. */
function partsOf({ name, text }, byName, seen = new Set()) {
  if (seen.has(name)) return [];
  const head = text.startsWith('type') ? text.replace(/\{.*\}/s, '') : heritageOf(text);
  const bases = (head.replace(/Pick<\w+(<.*?>)?,/g, '').match(/\b[A-Z]\w*/g) ?? []).flatMap(
    (base) => byName.get(base) ?? [],
  );
  const inherited = bases.flatMap((base) => partsOf(base, byName, new Set([...seen, name])));
  const omitted = Array.from(head.matchAll(/Omit<.*?'>/g), ([omit]) => omit).join();
  const picked = (head.match(/Pick<.*?'>/g) ?? []).flatMap(quotedIn);
  const choices = quotedIn(text.replace(/(Omit|Pick)<.*?'>/g, '')).map((choice) => `'${choice}'`);
  return [...membersIn(text), ...picked, ...choices, ...inherited.filter((part) => !omitted.includes(`'${part}'`))];
}

/** The pages of the API reference as one report of bare declarations, which is how a release is frozen. */
export function apiReport(pages) {
  return pages
    .map((page) => {
      const [, title] = /^# (.*)/m.exec(page);
      const blocks = Array.from(page.matchAll(/^```(?:ts fragment|text)\n(.*?)\n```$/gms), ([, code]) => code);
      const code = blocks.join('\n').replace(/^ *\/\*\*.*?\*\/\n/gms, '');
      const names = Array.from(page.matchAll(/^\| \[(`\w+`)/gm), ([, name]) => name).join(', ');
      return `## ${title}\n\n${title === 'tapwright' ? names : `\`\`\`ts fragment\n${code}\n\`\`\``}\n`;
    })
    .join('\n');
}

/** Each subpath's names, their members, and the error codes of an API report. */
export function apiFacts(report) {
  const sections = report.split(/^## /m).slice(1);
  const byName = new Map();
  for (const each of sections.flatMap(declarationsIn)) byName.set(each.name, [...(byName.get(each.name) ?? []), each]);
  return sections.flatMap((section) => {
    const [title] = section.split('\n');
    if (title === 'tapwright') return Array.from(section.matchAll(/`(\w+)`/g), ([, name]) => `tapwright ${name}`);
    if (title === 'Error codes') return section.match(/^[a-z0-9-]+$/gm).map((code) => `error ${code}`);
    const isExported = title.startsWith('tapwright/');
    return declarationsIn(section).flatMap((each) => [
      ...(isExported ? [`${title} ${each.name}`] : []),
      ...(isExported && each.isValue ? [`${title} ${each.name} is a value`] : []),
      ...partsOf(each, byName).map((part) => `${each.name}.${part}`),
    ]);
  });
}

/** Each command, and each of its flags and their choices, read from the help that `help(words)` gives as JSON. */
export async function commandFacts(help) {
  const facts = [];
  for (const name of Object.keys((await help([])).commands)) {
    facts.push(name);
    const text = (await help(name.split(' '))).help.split('\nExamples:')[0];
    for (const entry of text.split(/\n(?= {2}-)/).slice(1)) {
      const [, flag, value = ''] = /(--[\w-]+)( [<[])?/.exec(entry);
      facts.push(`${name} ${flag}${value && ' VALUE'}`);
      const choices = /\(choices:([^)]*)\)/.exec(entry)?.[1].match(/[\w-]+/g) ?? [];
      facts.push(...choices.map((choice) => `${name} ${flag} ${choice}`));
    }
  }
  return facts;
}

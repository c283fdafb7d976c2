import type { FunctionComponent, JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import icon from './icon.svg';
import { type Link, type LinkFields, parseLink, VIEWS, type ViewName } from './link.ts';
import { Icon } from './ui/icon.tsx';
import { onDemand } from './ui/on-demand.tsx';
import type { OpenView, ViewProps } from './ui/view.tsx';

const PAGES: Readonly<Record<ViewName, { readonly title: string; readonly View: FunctionComponent<ViewProps> }>> = {
  design: { title: 'Design', View: onDemand(async () => (await import('./views/design/design-view.tsx')).DesignView) },
  pay: { title: 'Pay', View: onDemand(async () => (await import('./views/pay/pay-view.tsx')).PayView) },
  inspect: {
    title: 'Inspect',
    View: onDemand(async () => (await import('./views/inspect/inspect-view.tsx')).InspectView),
  },
  debug: { title: 'Debug', View: onDemand(async () => (await import('./views/debug/debug-view.tsx')).DebugView) },
};

/** A view keeps its work while another is shown. It starts afresh when `round` changes. */
interface Place {
  readonly current: ViewName;
  readonly visited: Partial<Record<ViewName, { readonly fields: LinkFields; readonly round: number }>>;
}

function follow({ view, fields }: Link, visited: Place['visited']): Place {
  const earlier = visited[view];
  const visit = earlier && !fields ? earlier : { fields: fields ?? {}, round: (earlier?.round ?? 0) + 1 };
  return { current: view, visited: { ...visited, [view]: visit } };
}

/** Takes a link's data out of the address bar once it is read. */
function takeLink(): Link {
  const link = parseLink(location.hash);
  if (link.fields) history.replaceState(null, '', `#${link.view}`);
  return link;
}

function ThemeSwitch(): JSX.Element {
  const toggle = (): void => {
    const { dataset } = document.documentElement;
    const isDark = dataset.theme ? dataset.theme === 'dark' : matchMedia('(prefers-color-scheme: dark)').matches;
    dataset.theme = isDark ? 'light' : 'dark';
  };
  return (
    <button type="button" class="quiet square" aria-label="Switch between light and dark" onClick={toggle}>
      <Icon name="contrast" />
    </button>
  );
}

export function App(): JSX.Element {
  const [{ current, visited }, setPlace] = useState(() => follow(takeLink(), {}));
  useEffect(() => {
    const onHashChange = (): void => {
      const link = takeLink();
      setPlace((place) => follow(link, place.visited));
    };
    // A file dropped beside a field would replace the page, and the work on it.
    const keepPage = (event: DragEvent): void => {
      if (event.dataTransfer?.types.includes('Files')) event.preventDefault();
    };
    addEventListener('hashchange', onHashChange);
    addEventListener('dragover', keepPage);
    addEventListener('drop', keepPage);
  }, []);
  const open: OpenView = (view, fields) => {
    history.pushState(null, '', `#${view}`);
    setPlace((place) => follow({ view, fields }, place.visited));
    scrollTo(0, 0);
    document.querySelector('main')?.focus({ preventScroll: true });
  };
  return (
    <>
      <header class="masthead">
        <h1>
          <img src={icon} alt="" width="26" height="26" /> tapwright <span>workbench</span>
        </h1>
        <nav aria-label="Views">
          {VIEWS.map((view) => (
            <a key={view} href={`#${view}`} aria-current={view === current ? 'page' : undefined}>
              {PAGES[view].title}
            </a>
          ))}
        </nav>
        <p class="promise">
          <Icon name="shield" /> Runs in your browser. Nothing is sent.
        </p>
        <ThemeSwitch />
      </header>
      <main tabIndex={-1}>
        {VIEWS.map((view) => {
          const [{ View }, visit] = [PAGES[view], visited[view]];
          return (
            <div key={view} hidden={view !== current}>
              {visit && <View key={visit.round} start={visit.fields} open={open} />}
            </div>
          );
        })}
      </main>
    </>
  );
}

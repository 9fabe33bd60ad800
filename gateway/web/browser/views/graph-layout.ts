import { Graph, layout } from '@dagrejs/dagre';
import type { ShownDomain, ShownLink } from '../../report-data.js';
import { grouped, shortened, shortName } from '../format.js';
import { portsOf } from '../run-model.js';

const MOST = { domains: 60, edges: 120, lines: 6 };
export const LINE_HEIGHT = 15;

interface Point {
  x: number;
  y: number;
}

/** `x` and `y` are its middle. */
export interface Box extends Point {
  width: number;
  height: number;
}

export interface PlacedNode extends Box {
  /** Nothing for the two that stand for the outside. */
  domain?: ShownDomain;
  label: string;
}

/** All links from one domain to another. Its box is its label's. */
export interface PlacedEdge extends Box {
  from: string;
  /** Indexes into the run's links, for each line of the label. */
  lines: { text: string; links: number[] }[];
  points: Point[];
}

export interface GraphLayout {
  width: number;
  height: number;
  nodes: PlacedNode[];
  edges: PlacedEdge[];
  isPartial: boolean;
}

export const totalOf = (indexes: readonly number[], links: readonly ShownLink[]): number =>
  indexes.reduce((sum, at) => sum + links[at].events, 0);

function busiest(domains: readonly ShownDomain[], links: readonly ShownLink[]): readonly ShownDomain[] {
  const traffic = new Map<string | undefined, number>();
  for (const { from, to, events } of links)
    for (const uri of [from, to]) traffic.set(uri, (traffic.get(uri) ?? 0) + events);
  if (domains.length <= MOST.domains) return domains;
  return domains.toSorted((a, b) => (traffic.get(b.uri) ?? 0) - (traffic.get(a.uri) ?? 0)).slice(0, MOST.domains);
}

function labelOf(link: ShownLink): string {
  const ports = shortened(portsOf(link), 24);
  return link.conversions ? `${ports} (${shortened(link.conversions, 28)})` : ports;
}

function linesOf(indexes: number[], links: readonly ShownLink[]): PlacedEdge['lines'] {
  const lines = indexes.map((at) => ({ text: labelOf(links[at]), links: [at] }));
  if (lines.length <= MOST.lines) return lines;
  const rest = indexes.slice(MOST.lines - 1);
  return [...lines.slice(0, MOST.lines - 1), { text: `${rest.length} more`, links: rest }];
}

/** From a point on a node's border, round under a label, and back. */
function loopTo(label: Point, start: Point): Point[] {
  const angle = Math.atan2(label.y - start.y, label.x - start.x);
  const beside = ({ x, y }: Point, by: number): Point => ({ x: x - by * Math.sin(angle), y: y + by * Math.cos(angle) });
  return [beside(start, -8), beside(label, -9), beside(label, 9), beside(start, 8)];
}

export function drawingOf(
  domains: readonly ShownDomain[],
  links: readonly ShownLink[],
  rankdir: 'LR' | 'TB',
): GraphLayout {
  const graph = new Graph().setGraph({ rankdir, nodesep: 28, edgesep: 14, ranksep: 36, marginx: 8, marginy: 8 });
  // The library keeps names as keys of plain objects, so it gets numbers in their place.
  const ids = new Map<string | undefined, string>();
  const nodes: PlacedNode[] = [];
  const addNode = (key: string | undefined, label: string, domain?: ShownDomain): void => {
    const width = Math.max(label.length * 8.5, shortened(domain?.type ?? '', 20).length * 7, 52) + 24;
    const node = { x: 0, y: 0, width, height: domain ? 46 : 28, label, domain };
    ids.set(key, `n${nodes.push(node)}`);
    graph.setNode(`n${nodes.length}`, node);
  };
  const shown = busiest(domains, links);
  for (const domain of shown) addNode(domain.uri, shortName(domain.uri), domain);
  if (links.some(({ from }) => !from)) addNode('', 'inserted');
  if (links.some(({ to }) => to === undefined)) addNode(undefined, 'outputs');

  const pairs = new Map<string, number[]>();
  links.forEach(({ from, to }, at) => {
    const pair = `${ids.get(from)} ${ids.get(to)}`;
    if (ids.has(from) && ids.has(to) && !pairs.get(pair)?.push(at)) pairs.set(pair, [at]);
  });
  const ranked = [...pairs].sort(([, a], [, b]) =>
    pairs.size > MOST.edges ? totalOf(b, links) - totalOf(a, links) : 0,
  );
  const loops: (() => void)[] = [];
  const edges = ranked.slice(0, MOST.edges).map(([pair, indexes]): PlacedEdge => {
    const lines = linesOf(indexes, links);
    const characters = lines.map((line) => line.text.length + Math.max(grouped(totalOf(line.links, links)).length, 2));
    const size = { width: Math.max(...characters) * 6.6 + 20, height: lines.length * LINE_HEIGHT + 6 };
    const edge = { x: 0, y: 0, ...size, labelpos: 'c', from: links[indexes[0]].from, lines, points: [] };
    const [from, to] = pair.split(' ');
    // The library draws no true loops, so the label of one is placed like a node.
    if (from !== to) graph.setEdge(from, to, edge);
    else graph.setNode(pair, edge).setEdge(from, pair, {});
    if (from === to) loops.push(() => Object.assign(edge, { points: loopTo(edge, graph.edge(from, pair).points[0]) }));
    return edge;
  });
  layout(graph);
  for (const close of loops) close();
  const { width = 0, height = 0 } = graph.graph();
  return { width, height, nodes, edges, isPartial: shown.length < domains.length || pairs.size > MOST.edges };
}

/** A smooth curve that has the points between its ends as guides. */
export function curveThrough(points: readonly Point[]): string {
  const curves = points.slice(1, -1).map(({ x, y }, at, inner) => {
    const next = points[at + 2];
    return `Q${x},${y} ${at === inner.length - 1 ? `${next.x},${next.y}` : `${(x + next.x) / 2},${(y + next.y) / 2}`}`;
  });
  return `M${points[0].x},${points[0].y}${curves.join('') || `L${points[1].x},${points[1].y}`}`;
}

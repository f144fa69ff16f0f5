import { BoldhubError } from '../../errors/boldhub-error.js';
import { readXml, type XmlElement } from '../xml.js';
import { MAX_LABEL_KEY, MAX_ROWS, type CiftiAxis, type CiftiLayout } from './axes.js';
import { parseModels, parseParcels } from './parse-places.js';
import { parseLabels, parseMetadata } from './tables.js';

function parseSeries(map: XmlElement): CiftiAxis {
  map.allowOnly();
  const scale = 10 ** map.integer('SeriesExponent', -30, 30);
  // Seven digits undo Workbench's float32, which keeps 0.72 as 0.7200000286.
  const scaled = (name: string) => Number((map.number(name) * scale).toPrecision(7));
  const isTime = map.choice('SeriesUnit', {
    SECOND: true,
    HERTZ: false,
    METER: false,
    RADIAN: false,
  });
  const step = scaled('SeriesStep');
  return {
    kind: 'series',
    count: map.integer('NumberOfSeriesPoints', 1, MAX_ROWS),
    start: scaled('SeriesStart'),
    stepSeconds: isTime && step > 0 && step < Infinity ? step : undefined,
  };
}

function namedMaps(map: XmlElement) {
  map.allowOnly('NamedMap');
  return map.children.map((element) => {
    element.allowOnly('MapName', 'MetaData', 'LabelTable');
    return { name: element.one('MapName').text.trim(), element };
  });
}

const PARSERS: Record<string, (map: XmlElement) => CiftiAxis> = {
  CIFTI_INDEX_TYPE_BRAIN_MODELS: parseModels,
  CIFTI_INDEX_TYPE_PARCELS: parseParcels,
  CIFTI_INDEX_TYPE_SERIES: parseSeries,
  CIFTI_INDEX_TYPE_SCALARS: (map) => ({
    kind: 'scalars',
    names: namedMaps(map).map(({ name }) => name),
  }),
  CIFTI_INDEX_TYPE_LABELS: (map) => ({
    kind: 'labels',
    maps: namedMaps(map).map(({ name, element }) => ({
      name,
      labels: parseLabels(element.one('LabelTable'), MAX_LABEL_KEY),
    })),
  }),
};

function checkVersion(root: XmlElement): void {
  const version = root.number('Version');
  if (version === 1) {
    throw new BoldhubError('invalid-data', 'Found CIFTI-1; expected CIFTI-2.', {
      file: root.file,
      remedy: 'Convert it with `wb_command -file-convert -cifti-version-convert IN 2 OUT`.',
    });
  }
  if (version !== 2) throw root.unexpected('Version', '2');
}

async function parse(file: string, xml: Buffer): Promise<Required<CiftiLayout>> {
  const elements: XmlElement[] = [];
  for await (const element of readXml(file, 'CIFTI', [xml])) {
    if (elements.push(element) === 1) checkVersion(element);
    else elements[0].children.push(element);
  }
  elements[0].allowOnly('Matrix');
  const matrix = elements[0].one('Matrix');
  matrix.allowOnly('MetaData', 'MatrixIndicesMap');
  const [columns, rows] = [0, 1].map((dimension) => {
    const dimensions = { '0': [0], '1': [1], '0,1': [0, 1], '1,0': [0, 1] };
    const maps = matrix
      .all('MatrixIndicesMap')
      .filter((map) => map.choice('AppliesToMatrixDimension', dimensions).includes(dimension));
    if (maps.length !== 1)
      throw matrix.error(`has ${maps.length} maps of dimension ${dimension}; expected one`);
    return maps[0].choice('IndicesMapToDataType', PARSERS)(maps[0]);
  });
  return { columns, rows, metadata: parseMetadata(matrix.optional('MetaData')) };
}

/** A step reads and writes many maps with the same XML, and parsing it takes far longer than their values. */
let latest: { xml: Buffer; layout: Required<CiftiLayout> } | undefined;

/** The result is shared, and must not be changed. */
export async function parseCiftiXml(file: string, xml: Buffer): Promise<Required<CiftiLayout>> {
  const known = latest?.xml.equals(xml) ? latest : { xml, layout: await parse(file, xml) };
  latest = known;
  return known.layout;
}

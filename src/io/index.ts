export { BoldhubError, type ErrorCode } from '../errors/boldhub-error.js';
export { DataSink, SelectFiles } from './interfaces.js';
export {
  matchTemplate,
  selectFiles,
  type MatchTemplateOptions,
  type SelectFilesOptions,
  type TemplateMatch,
} from './select-files.js';
export {
  bidsSink,
  planBidsSink,
  type BidsSinkOptions,
  type BidsSinkStage,
} from './sink/bids-sink.js';
export { dataSink } from './sink/data-sink.js';
export { writeDatasetDescription } from './sink/dataset-description.js';
export { planSink, type DataSinkOptions, type SinkCopy, type SinkInput } from './sink/plan.js';
export type { RegexpSubstitution, Substitution } from './sink/rules.js';
export type { Fields, FieldValue } from './template/fill.js';
export type { SshOptions } from './ssh/options.js';
export {
  SSHDataGrabber,
  sshDataGrabber,
  type SshDataGrabberOptions,
} from './ssh/ssh-data-grabber.js';
export { MySQLSink, SQLiteSink } from './sql/interfaces.js';
export type { SqlRow, SqlValue } from './sql/row.js';
export {
  mysqlSink,
  sqliteSink,
  type MySQLLogin,
  type MySQLSinkOptions,
  type SQLiteSinkOptions,
} from './sql/sinks.js';
export type { GrabArgument, Grabbed, GrabOptions } from './grab.js';
export {
  BIDSDataGrabber,
  bidsDataGrabber,
  type BIDSDataGrabberOptions,
  type BidsQuery,
} from './local/bids-data-grabber.js';
export { saveBidsLayout, type BidsLayoutOptions } from './local/bids-layout.js';
export {
  DataFinder,
  dataFinder,
  type DataFinderOptions,
  type FoundData,
} from './local/data-finder.js';
export { DataGrabber, dataGrabber, type DataGrabberOptions } from './local/data-grabber.js';
export { ExportFile, exportFile, type ExportFileOptions } from './local/export-file.js';
export {
  FreeSurferSource,
  freeSurferSource,
  type FreeSurferFiles,
  type FreeSurferSourceOptions,
} from './local/freesurfer-source.js';
export {
  JSONFileGrabber,
  jsonFileGrabber,
  JSONFileSink,
  jsonFileSink,
  type JSONFileGrabberOptions,
  type JSONFileSinkOptions,
} from './local/json-file.js';
export type { S3Options, S3UploadOptions } from './s3/options.js';
export { S3DataGrabber, s3DataGrabber, type S3DataGrabberOptions } from './s3/s3-data-grabber.js';
export { XNATSink, XNATSource } from './xnat/interfaces.js';
export type { XNATLogin } from './xnat/login.js';
export { xnatSink, type XNATSinkOptions } from './xnat/sink.js';
export { xnatSource, type XNATSourceOptions } from './xnat/source.js';

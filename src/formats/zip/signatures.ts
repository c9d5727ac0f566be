export const LOCAL_HEADER = 0x04034b50;
export const DIRECTORY_ENTRY = 0x02014b50;
export const DIRECTORY_END = 0x06054b50;
export const DIRECTORY_END_64 = 0x06064b50;
export const LOCATOR_64 = 0x07064b50;

/** In a 32-bit field, it says that the value is in the zip64 extra field. */
export const SEE_ZIP64 = 0xffffffff;
export const ZIP64_EXTRA = 1;

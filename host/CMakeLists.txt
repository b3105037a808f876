fleetcast_library(fleetcast_text FOLDERS core/text PUBLIC fmt::fmt)
fleetcast_library(fleetcast_calendar FOLDERS core/calendar PUBLIC fleetcast_text PRIVATE date::date)
fleetcast_library(fleetcast_io FOLDERS io PUBLIC fleetcast_calendar
                  PRIVATE FastFloat::fast_float TBB::tbb ZLIB::ZLIB xxhash)

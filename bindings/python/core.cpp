// fleetcast._core: the public C++ interface for Python. A run never calls back into Python, so it needs no
// GIL.

#include <nanobind/nanobind.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <atomic>
#include <mutex>

#include "bindings/python/objects.hpp"
#include "fleetcast/call.hpp"
#include "host/io/columnar/owned.hpp"

namespace nb = nanobind;

namespace fleetcast {
namespace {

constexpr const char* kStreamCapsule = "arrow_array_stream";

using Stream = io::Owned<ArrowArrayStream>;
using Reached = std::tuple<std::string, std::uint64_t, std::uint64_t>;

// Paths need not be UTF-8, so text crosses as the file system encodes it.
std::string text_of(const nb::bytes& bytes) {
  return {bytes.c_str(), bytes.size()};
}

nb::str readable(const std::string& text) {
  return nb::steal<nb::str>(PyUnicode_DecodeUTF8(text.data(), std::ssize(text), "replace"));
}

Stream stream_of(nb::handle table) {
  const nb::object capsule = table.attr("__arrow_c_stream__")();
  void* const stream = PyCapsule_GetPointer(capsule.ptr(), kStreamCapsule);
  if (stream == nullptr) {
    throw nb::python_error();
  }
  return Stream(static_cast<ArrowArrayStream*>(stream));
}

// One thread runs it, while another watches and may stop it.
class WatchedCall {
 public:
  explicit WatchedCall(const std::string& command) : call_(command) {
    call_.on_progress([this](std::string_view phase, std::uint64_t done, std::uint64_t total) {
      if (is_stopped_) {
        throw std::runtime_error("the run was stopped");
      }
      const std::scoped_lock lock(mutex_);
      reached_ = {std::string(phase), done, total};
    });
  }

  // An empty name is an argument. A stream may be computed as it is read, by threads that need the GIL.
  void add_table(const std::string& name, nb::handle table) {
    Stream stream = stream_of(table);
    const nb::gil_scoped_release unlocked;
    name.empty() ? call_.argument(stream.get()) : call_.option(name, stream.get());
  }

  void add_text(const std::string& name, const nb::bytes& text) {
    name.empty() ? call_.argument(text_of(text)) : call_.option(name, text_of(text));
  }

  void add_flag(const std::string& name) { call_.option(name); }

  void run() { result_ = call_.run(table_.get()); }
  void stop() { is_stopped_ = true; }

  Reached reached() {
    const std::scoped_lock lock(mutex_);
    return reached_;
  }

  const std::vector<std::string>& id_columns() const { return result_.id_columns; }
  nb::str summary() const { return readable(result_.summary); }

  std::vector<nb::str> warnings() const {
    std::vector<nb::str> texts;
    std::ranges::transform(result_.warnings, std::back_inserter(texts), readable);
    return texts;
  }

  nb::capsule take_table(nb::handle /*requested_schema*/) {
    return {new ArrowArrayStream(table_.release()), kStreamCapsule, [](void* pointer) noexcept {
              const std::unique_ptr<ArrowArrayStream> stream(static_cast<ArrowArrayStream*>(pointer));
              const Stream unread(stream.get());
            }};
  }

 private:
  Call call_;
  std::atomic<bool> is_stopped_ = false;
  std::mutex mutex_;
  Reached reached_;
  CallResult result_;
  Stream table_;
};

// The classes are Python's own, so that they pickle and have their public names.
void raise_in_python(const std::exception_ptr& thrown, void* /*payload*/) {
  const auto raise = [](const char* name, const std::exception& error) {
    PyErr_SetObject(nb::module_::import_("fleetcast._errors").attr(name).ptr(), readable(error.what()).ptr());
  };
  try {
    std::rethrow_exception(thrown);
  } catch (const InputError& error) {
    raise("InputError", error);
  } catch (const StrictError& error) {
    raise("StrictError", error);
  }
}

}  // namespace
}  // namespace fleetcast

NB_MODULE(_core, module) {  // NOLINT(performance-unnecessary-value-param): nanobind's own signature
  using fleetcast::WatchedCall;
  nb::register_exception_translator(fleetcast::raise_in_python);

  nb::class_<WatchedCall>(module, "Call")
      .def(nb::init<const std::string&>())
      .def("add_table", &WatchedCall::add_table)
      .def("add_text", &WatchedCall::add_text)
      .def("add_flag", &WatchedCall::add_flag)
      .def("run", &WatchedCall::run, nb::call_guard<nb::gil_scoped_release>())
      .def("stop", &WatchedCall::stop)
      .def("reached", &WatchedCall::reached)
      .def("id_columns", &WatchedCall::id_columns)
      .def("summary", &WatchedCall::summary)
      .def("warnings", &WatchedCall::warnings)
      .def("__arrow_c_stream__", &WatchedCall::take_table, nb::arg("requested_schema") = nb::none());

  module.def("check_model_file", [](const nb::bytes& path) {
    const std::string name = fleetcast::text_of(path);
    const nb::gil_scoped_release unlocked;
    fleetcast::check_model_file(name);
  });
  module.def("number_objects", fleetcast::number_objects);
  module.def("sample_key",
             [](const std::string& id, std::uint64_t seed) { return fleetcast::sample_key(id, seed); });
  module.def("run_program", [](const std::vector<nb::bytes>& arguments) {
    std::vector<std::string> words(arguments.size());
    std::ranges::transform(arguments, words.begin(), fleetcast::text_of);
    return fleetcast::run_program(words);
  });
  module.def("version", fleetcast::version);
}

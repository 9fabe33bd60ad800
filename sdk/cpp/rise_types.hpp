// How the values of typed ports cross a link as text. rise_cadmium.hpp and rise_adevs.hpp include this.
// MIT licence, as the rest of rise-gateway.
#ifndef RISE_TYPES_HPP
#define RISE_TYPES_HPP

#include <cxxabi.h>

#include <any>
#include <typeindex>

#include "rise.hpp"

namespace rise {

namespace detail {
/// A type's name as it is written in source.
inline std::string nameOf(const std::type_info& type) {
  const std::unique_ptr<char, void (*)(void*)> name(abi::__cxa_demangle(type.name(), nullptr, nullptr, nullptr), std::free);
  return name ? name.get() : type.name();
}

template <class T>
constexpr bool isVector = false;
template <class T>
constexpr bool isVector<std::vector<T>> = true;
template <class T>
constexpr bool isShared = false;
template <class T>
constexpr bool isShared<std::shared_ptr<T>> = true;
}  // namespace detail

/// Knows numbers, bool, std::string, enumerations, and a std::vector or std::shared_ptr of what it knows. Other types
/// are taught with `fields` or `text`.
class Types {
 public:
  Types() = default;
  Types(const Types&) = delete;

  /// A struct crosses as a JSON object: `fields(Job(), "id", &Job::id, "size", &Job::size)`.
  /// A value is read into a copy of `blank`, so the struct needs no default constructor.
  template <class T, class... NamesAndMembers>
  void fields(T blank, NamesAndMembers... namesAndMembers) {
    std::vector<Field<T>> list;
    addFields(list, namesAndMembers...);
    forms_[typeid(T)] = Form<T>{
        [blank, list](std::string_view json) { return readFields(blank, list, json); },
        [list](const T& value) { return writeFields(list, value); }, true};
  }

  /// A type crosses as text of your own: `reader` makes a T of a std::string, and `writer` a std::string of a T.
  template <class T, class Reader, class Writer>
  void text(Reader reader, Writer writer) {
    forms_[typeid(T)] = Form<T>{[reader](std::string_view given) { return reader(std::string(given)); }, writer, false};
  }

  /// Throws BadInput unless values of this type can cross. `user` says what has the type.
  template <class T>
  void require(const std::string& user) const {
    if (formOf<T>()) return;
    if constexpr (detail::isVector<T>) require<typename T::value_type>(user);
    else if constexpr (detail::isShared<T>) require<std::remove_const_t<typename T::element_type>>(user);
    else if constexpr (!isPlain<T>) throw unknown(user, detail::nameOf(typeid(T)));
  }

  template <class T>
  std::string write(const T& value) const {
    if (const Form<T>* form = formOf<T>()) return form->write(value);
    if constexpr (std::is_same_v<T, std::string>) {
      return value;
    } else if constexpr (std::is_arithmetic_v<T>) {
      return toText(value);
    } else if constexpr (std::is_enum_v<T>) {
      return toText(std::underlying_type_t<T>(value));
    } else if constexpr (detail::isShared<T>) {
      if (!value) throw std::invalid_argument("a null pointer cannot cross a link.");
      return write(*value);
    } else if constexpr (detail::isVector<T>) {
      std::string json = "[";
      for (const auto& item : value) appendJson<typename T::value_type>(json.append(json.size() > 1, ','), item);
      return json + ']';
    } else {
      throw unknown("a value", detail::nameOf(typeid(T)));
    }
  }

  template <class T>
  T read(std::string_view given) const {
    if (const Form<T>* form = formOf<T>()) return form->read(given);
    if constexpr (std::is_enum_v<T>) {
      return T(Value(given).as<std::underlying_type_t<T>>());
    } else if constexpr (isPlain<T>) {
      return Value(given).as<T>();
    } else if constexpr (detail::isShared<T>) {
      using Target = std::remove_const_t<typename T::element_type>;
      return std::make_shared<Target>(read<Target>(given));
    } else if constexpr (detail::isVector<T>) {
      T items;
      for (const auto& part : split(given, '[')) items.push_back(readJson<typename T::value_type>(part.second));
      return items;
    } else {
      throw unknown("a value", detail::nameOf(typeid(T)));
    }
  }

 protected:
  static BadInput unknown(const std::string& user, const std::string& type) {
    return BadInput(user + " has the type " + type + ", which cannot cross a link yet. Describe it with " +
                    "domain.fields(...) or domain.text<...>(reader, writer).");
  }

 private:
  template <class T>
  static constexpr bool isPlain = std::is_arithmetic_v<T> || std::is_enum_v<T> || std::is_same_v<T, std::string>;

  template <class T>
  struct Form {
    std::function<T(std::string_view)> read;
    std::function<std::string(const T&)> write;
    bool isJson;
  };

  template <class T>
  struct Field {
    std::string name;
    std::function<void(T&, std::string_view)> read;
    std::function<void(std::string&, const T&)> append;
  };

  template <class T>
  const Form<T>* formOf() const {
    const auto found = forms_.find(typeid(T));
    return found == forms_.end() ? nullptr : std::any_cast<Form<T>>(&found->second);
  }

  template <class T>
  void addFields(std::vector<Field<T>>&) {}

  template <class T, class Member, class Owner, class... Rest>
  void addFields(std::vector<Field<T>>& list, const char* name, Member Owner::*member, Rest... rest) {
    list.push_back({name, [this, member](T& value, std::string_view json) { value.*member = readJson<Member>(json); },
                    [this, member](std::string& json, const T& value) { appendJson(json, value.*member); }});
    addFields(list, rest...);
  }

  template <class T>
  static std::string writeFields(const std::vector<Field<T>>& list, const T& value) {
    std::string json = "{";
    for (const Field<T>& field : list) {
      detail::appendString(json.append(json.size() > 1, ','), field.name);
      field.append(json += ':', value);
    }
    return json + '}';
  }

  template <class T>
  static T readFields(T value, const std::vector<Field<T>>& list, std::string_view json) {
    const auto parts = split(json, '{');
    std::map<std::string, std::string> unread(parts.begin(), parts.end());
    const auto mistake = [&](const std::string& what, const std::string& name) {
      return std::invalid_argument("the value " + detail::inQuotes(json) + what + detail::inQuotes(name) + ".");
    };
    for (const Field<T>& field : list) {
      const auto part = unread.extract(field.name);
      if (!part) throw mistake(" lacks the field ", field.name);
      try {
        field.read(value, part.mapped());
      } catch (const std::exception& error) {
        throw std::invalid_argument("in the field " + detail::inQuotes(field.name) + ", " + error.what());
      }
    }
    if (!unread.empty()) throw mistake(" has the unknown field ", unread.begin()->first);
    return value;
  }

  /// Whether its text is a string when it stands inside JSON.
  template <class T>
  bool isQuoted() const {
    if (const Form<T>* form = formOf<T>()) return !form->isJson;
    if constexpr (detail::isShared<T>) return isQuoted<std::remove_const_t<typename T::element_type>>();
    else return std::is_same_v<T, std::string>;
  }

  template <class T>
  void appendJson(std::string& json, const T& value) const {
    if (!isQuoted<T>()) json += write(value);
    else if (!detail::appendString(json, write(value))) throw std::invalid_argument("its text is not UTF-8.");
  }

  template <class T>
  T readJson(std::string_view json) const {
    if (json.front() == '"') {
      std::string line = std::string(json) + '\n';
      return read<T>(detail::JsonReader(line.data()).string());
    }
    if (isQuoted<T>()) throw std::invalid_argument("the value " + detail::inQuotes(json) + " is not a JSON string.");
    return read<T>(json);
  }

  /// The items of a JSON list or object, each as its key and its JSON.
  static std::vector<std::pair<std::string, std::string>> split(std::string_view json, char opening) {
    std::string line(json);
    std::replace(line.begin(), line.end(), '\n', ' ');
    line += '\n';
    detail::JsonReader reader(line.data());
    std::vector<std::pair<std::string, std::string>> parts;
    // The reader unescapes strings where they lie, so an item is cut from the original.
    const auto take = [&](std::string_view key) {
      reader.peek();
      const char* first = reader.position();
      reader.skip();
      parts.emplace_back(key, json.substr(std::size_t(first - line.data()), std::size_t(reader.position() - first)));
    };
    try {
      if (opening == '{') reader.object(take);
      else reader.list([&] { take(""); });
      if (reader.peek() == '\n') return parts;
    } catch (const std::runtime_error&) {
      // The reader's message is about requests. The one below names the value.
    }
    throw std::invalid_argument("the value " + detail::inQuotes(json) + " is not a JSON " +
                                (opening == '{' ? "object." : "list."));
  }

  std::map<std::type_index, std::any> forms_;
};

}  // namespace rise

#endif

#pragma once

#include <type_traits>

namespace fbsplit::detail {

template <class Signature>
class Method;

/// A call on an object of any type, which must outlive it. Unlike std::function, it never allocates, and it costs the
/// compiler two small functions.
template <class R, class... Arguments>
class Method<R(Arguments...)> {
 public:
  /// With no object, a call does nothing and returns R().
  Method() = default;

  /// `Call` is a lambda that captures nothing and takes the object first.
  template <class T, class Call>
    requires std::is_empty_v<Call>
  Method(T& object, Call /*call*/) : object_(&object), call_(&thunk<T, Call>) {}

  explicit operator bool() const { return object_ != nullptr; }

  R operator()(Arguments... arguments) const { return object_ != nullptr ? call_(object_, arguments...) : R(); }

 private:
  template <class T, class Call>
  static R thunk(void* object, Arguments... arguments) {
    return static_cast<R>(Call{}(*static_cast<T*>(object), arguments...));
  }

  void* object_ = nullptr;
  R (*call_)(void*, Arguments...) = nullptr;
};

}  // namespace fbsplit::detail

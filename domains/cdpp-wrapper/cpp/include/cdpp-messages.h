#ifndef CDPP_MESSAGES_H
#define CDPP_MESSAGES_H

#include "cdpp-time.h"
#include "cdpp-values.h"

class Model;
typedef int PortId;
typedef int ModelId;
typedef int ProcId;

class Port {
 public:
  Port(const std::string &name, PortId id, const Model &model) : name_(name), id_(id), model_(&model) {}
  const std::string &name() const { return name_; }
  const std::string asString() const { return name_; }
  const PortId &id() const { return id_; }
  const Model &model() const { return *model_; }
  ModelId modelId() const;
  bool operator==(const Port &other) const { return id_ == other.id_; }
  bool operator!=(const Port &other) const { return id_ != other.id_; }

 private:
  std::string name_;
  PortId id_;
  const Model *model_;
};

inline std::ostream &operator<<(std::ostream &out, const Port &port) { return out << port.name(); }

typedef std::map<PortId, Port *> PortList;

class Message {
 public:
  Message(const VTime &time, const char *type) : time_(time), type_(type) {}
  virtual ~Message() {}
  const VTime &time() const { return time_; }
  const std::string type() const { return type_; }
  virtual const std::string asString() const;

 private:
  VTime time_;
  const char *type_;
};

inline std::ostream &operator<<(std::ostream &out, const Message &message) { return out << message.asString(); }

class InitMessage : public Message {
 public:
  InitMessage(const VTime &time = VTime::Zero) : Message(time, "I") {}
};

class InternalMessage : public Message {
 public:
  InternalMessage(const VTime &time = VTime::Zero) : Message(time, "*") {}
};

class CollectMessage : public Message {
 public:
  CollectMessage(const VTime &time = VTime::Zero) : Message(time, "@") {}
};

class ExternalMessage : public Message {
 public:
  ExternalMessage();
  ExternalMessage(const VTime &time, const Port &port, const std::string &text);
  const Port &port() const { return *port_; }
  const std::string asString() const;

  // The value as it was sent, which another domain may have made any text. This is not in CD++.
  const std::string &text() const { return text_; }
#ifdef CDPP_4
  value_ptr value() const { return cdpp::valueOf(text_); }
#else
  const Value &value() const { return number_ = cdpp::numberIn(text_); }
#endif

 private:
  const Port *port_;
  std::string text_;
  mutable Value number_;
};

typedef ExternalMessage BasicPortMessage;
typedef ExternalMessage BasicExternalMessage;

// All the input of one round, in order of port name.
class MessageBag {
 public:
  typedef std::list<const BasicPortMessage *> MessageList;
  typedef MessageList::const_iterator iterator;

  MessageBag &add(const BasicPortMessage *message);
  iterator begin() const { return all_.begin(); }
  iterator end() const { return all_.end(); }
  int size() const { return static_cast<int>(all_.size()); }
  const VTime &time() const { return all_.front()->time(); }
  const MessageList &msgsOnPort(const std::string &name) const;
  bool portHasMsgs(const std::string &name) const { return !msgsOnPort(name).empty(); }

 private:
  MessageList all_;
  mutable std::map<std::string, MessageList> byPort_;
};

#endif

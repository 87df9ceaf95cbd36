name: coloring_1
objective: min

domains:
  values:
    type: ""
    values: ["0..2"]

variables:
  x000:
    domain: values
  x001:
    domain: values
  x002:
    domain: values
  x003:
    domain: values
  x004:
    domain: values
  x005:
    domain: values
  x006:
    domain: values
  x007:
    domain: values
  x008:
    domain: values
  x009:
    domain: values
  x010:
    domain: values
  x011:
    domain: values
  x012:
    domain: values
  x013:
    domain: values
  x014:
    domain: values
  x015:
    domain: values
  x016:
    domain: values
  x017:
    domain: values
  x018:
    domain: values
  x019:
    domain: values
  x020:
    domain: values
  x021:
    domain: values
  x022:
    domain: values
  x023:
    domain: values
  x024:
    domain: values
  x025:
    domain: values
  x026:
    domain: values
  x027:
    domain: values
  x028:
    domain: values
  x029:
    domain: values
  x030:
    domain: values
  x031:
    domain: values
  x032:
    domain: values
  x033:
    domain: values
  x034:
    domain: values
  x035:
    domain: values
  x036:
    domain: values
  x037:
    domain: values
  x038:
    domain: values
  x039:
    domain: values
  x040:
    domain: values
  x041:
    domain: values
  x042:
    domain: values
  x043:
    domain: values
  x044:
    domain: values
  x045:
    domain: values
  x046:
    domain: values
  x047:
    domain: values
  x048:
    domain: values
  x049:
    domain: values
  x050:
    domain: values
  x051:
    domain: values
  x052:
    domain: values
  x053:
    domain: values
  x054:
    domain: values
  x055:
    domain: values
  x056:
    domain: values
  x057:
    domain: values
  x058:
    domain: values
  x059:
    domain: values
  x060:
    domain: values
  x061:
    domain: values
  x062:
    domain: values
  x063:
    domain: values
  x064:
    domain: values
  x065:
    domain: values
  x066:
    domain: values
  x067:
    domain: values
  x068:
    domain: values
  x069:
    domain: values
  x070:
    domain: values
  x071:
    domain: values
  x072:
    domain: values
  x073:
    domain: values
  x074:
    domain: values
  x075:
    domain: values
  x076:
    domain: values
  x077:
    domain: values
  x078:
    domain: values
  x079:
    domain: values
  x080:
    domain: values
  x081:
    domain: values
  x082:
    domain: values
  x083:
    domain: values
  x084:
    domain: values
  x085:
    domain: values
  x086:
    domain: values
  x087:
    domain: values
  x088:
    domain: values
  x089:
    domain: values
  x090:
    domain: values
  x091:
    domain: values
  x092:
    domain: values
  x093:
    domain: values
  x094:
    domain: values
  x095:
    domain: values
  x096:
    domain: values
  x097:
    domain: values
  x098:
    domain: values
  x099:
    domain: values
  x100:
    domain: values
  x101:
    domain: values
  x102:
    domain: values
  x103:
    domain: values
  x104:
    domain: values
  x105:
    domain: values
  x106:
    domain: values
  x107:
    domain: values
  x108:
    domain: values
  x109:
    domain: values
  x110:
    domain: values
  x111:
    domain: values
  x112:
    domain: values
  x113:
    domain: values
  x114:
    domain: values
  x115:
    domain: values
  x116:
    domain: values
  x117:
    domain: values
  x118:
    domain: values
  x119:
    domain: values

constraints:
  c0_29:
    type: extensional
    variables: [x000, x029]
    default: 0
    values:
      40: 0 0 | 1 1 | 2 2
  c0_49:
    type: extensional
    variables: [x000, x049]
    default: 0
    values:
      39: 0 0 | 1 1 | 2 2
  c0_58:
    type: extensional
    variables: [x000, x058]
    default: 0
    values:
      86: 0 0 | 1 1 | 2 2
  c0_69:
    type: extensional
    variables: [x000, x069]
    default: 0
    values:
      64: 0 0 | 1 1 | 2 2
  c0_78:
    type: extensional
    variables: [x000, x078]
    default: 0
    values:
      93: 0 0 | 1 1 | 2 2
  c0_80:
    type: extensional
    variables: [x000, x080]
    default: 0
    values:
      67: 0 0 | 1 1 | 2 2
  c0_91:
    type: extensional
    variables: [x000, x091]
    default: 0
    values:
      53: 0 0 | 1 1 | 2 2
  c0_105:
    type: extensional
    variables: [x000, x105]
    default: 0
    values:
      46: 0 0 | 1 1 | 2 2
  c0_119:
    type: extensional
    variables: [x000, x119]
    default: 0
    values:
      84: 0 0 | 1 1 | 2 2
  c1_43:
    type: extensional
    variables: [x001, x043]
    default: 0
    values:
      50: 0 0 | 1 1 | 2 2
  c1_77:
    type: extensional
    variables: [x001, x077]
    default: 0
    values:
      100: 0 0 | 1 1 | 2 2
  c1_87:
    type: extensional
    variables: [x001, x087]
    default: 0
    values:
      24: 0 0 | 1 1 | 2 2
  c1_117:
    type: extensional
    variables: [x001, x117]
    default: 0
    values:
      14: 0 0 | 1 1 | 2 2
  c2_21:
    type: extensional
    variables: [x002, x021]
    default: 0
    values:
      92: 0 0 | 1 1 | 2 2
  c2_36:
    type: extensional
    variables: [x002, x036]
    default: 0
    values:
      51: 0 0 | 1 1 | 2 2
  c2_90:
    type: extensional
    variables: [x002, x090]
    default: 0
    values:
      23: 0 0 | 1 1 | 2 2
  c2_99:
    type: extensional
    variables: [x002, x099]
    default: 0
    values:
      1: 0 0 | 1 1 | 2 2
  c2_103:
    type: extensional
    variables: [x002, x103]
    default: 0
    values:
      4: 0 0 | 1 1 | 2 2
  c3_9:
    type: extensional
    variables: [x003, x009]
    default: 0
    values:
      22: 0 0 | 1 1 | 2 2
  c3_37:
    type: extensional
    variables: [x003, x037]
    default: 0
    values:
      2: 0 0 | 1 1 | 2 2
  c3_54:
    type: extensional
    variables: [x003, x054]
    default: 0
    values:
      29: 0 0 | 1 1 | 2 2
  c3_81:
    type: extensional
    variables: [x003, x081]
    default: 0
    values:
      80: 0 0 | 1 1 | 2 2
  c3_86:
    type: extensional
    variables: [x003, x086]
    default: 0
    values:
      62: 0 0 | 1 1 | 2 2
  c3_90:
    type: extensional
    variables: [x003, x090]
    default: 0
    values:
      24: 0 0 | 1 1 | 2 2
  c4_30:
    type: extensional
    variables: [x004, x030]
    default: 0
    values:
      74: 0 0 | 1 1 | 2 2
  c4_56:
    type: extensional
    variables: [x004, x056]
    default: 0
    values:
      63: 0 0 | 1 1 | 2 2
  c4_70:
    type: extensional
    variables: [x004, x070]
    default: 0
    values:
      2: 0 0 | 1 1 | 2 2
  c4_118:
    type: extensional
    variables: [x004, x118]
    default: 0
    values:
      71: 0 0 | 1 1 | 2 2
  c5_38:
    type: extensional
    variables: [x005, x038]
    default: 0
    values:
      12: 0 0 | 1 1 | 2 2
  c5_53:
    type: extensional
    variables: [x005, x053]
    default: 0
    values:
      92: 0 0 | 1 1 | 2 2
  c5_111:
    type: extensional
    variables: [x005, x111]
    default: 0
    values:
      45: 0 0 | 1 1 | 2 2
  c6_34:
    type: extensional
    variables: [x006, x034]
    default: 0
    values:
      83: 0 0 | 1 1 | 2 2
  c6_35:
    type: extensional
    variables: [x006, x035]
    default: 0
    values:
      47: 0 0 | 1 1 | 2 2
  c6_37:
    type: extensional
    variables: [x006, x037]
    default: 0
    values:
      86: 0 0 | 1 1 | 2 2
  c6_59:
    type: extensional
    variables: [x006, x059]
    default: 0
    values:
      83: 0 0 | 1 1 | 2 2
  c6_94:
    type: extensional
    variables: [x006, x094]
    default: 0
    values:
      8: 0 0 | 1 1 | 2 2
  c6_99:
    type: extensional
    variables: [x006, x099]
    default: 0
    values:
      50: 0 0 | 1 1 | 2 2
  c6_118:
    type: extensional
    variables: [x006, x118]
    default: 0
    values:
      55: 0 0 | 1 1 | 2 2
  c7_14:
    type: extensional
    variables: [x007, x014]
    default: 0
    values:
      60: 0 0 | 1 1 | 2 2
  c7_41:
    type: extensional
    variables: [x007, x041]
    default: 0
    values:
      36: 0 0 | 1 1 | 2 2
  c7_113:
    type: extensional
    variables: [x007, x113]
    default: 0
    values:
      33: 0 0 | 1 1 | 2 2
  c7_118:
    type: extensional
    variables: [x007, x118]
    default: 0
    values:
      90: 0 0 | 1 1 | 2 2
  c8_29:
    type: extensional
    variables: [x008, x029]
    default: 0
    values:
      45: 0 0 | 1 1 | 2 2
  c8_42:
    type: extensional
    variables: [x008, x042]
    default: 0
    values:
      82: 0 0 | 1 1 | 2 2
  c8_54:
    type: extensional
    variables: [x008, x054]
    default: 0
    values:
      86: 0 0 | 1 1 | 2 2
  c8_56:
    type: extensional
    variables: [x008, x056]
    default: 0
    values:
      24: 0 0 | 1 1 | 2 2
  c8_83:
    type: extensional
    variables: [x008, x083]
    default: 0
    values:
      51: 0 0 | 1 1 | 2 2
  c8_89:
    type: extensional
    variables: [x008, x089]
    default: 0
    values:
      13: 0 0 | 1 1 | 2 2
  c8_98:
    type: extensional
    variables: [x008, x098]
    default: 0
    values:
      65: 0 0 | 1 1 | 2 2
  c8_109:
    type: extensional
    variables: [x008, x109]
    default: 0
    values:
      1: 0 0 | 1 1 | 2 2
  c9_24:
    type: extensional
    variables: [x009, x024]
    default: 0
    values:
      65: 0 0 | 1 1 | 2 2
  c9_30:
    type: extensional
    variables: [x009, x030]
    default: 0
    values:
      81: 0 0 | 1 1 | 2 2
  c9_68:
    type: extensional
    variables: [x009, x068]
    default: 0
    values:
      99: 0 0 | 1 1 | 2 2
  c9_97:
    type: extensional
    variables: [x009, x097]
    default: 0
    values:
      3: 0 0 | 1 1 | 2 2
  c10_41:
    type: extensional
    variables: [x010, x041]
    default: 0
    values:
      49: 0 0 | 1 1 | 2 2
  c10_89:
    type: extensional
    variables: [x010, x089]
    default: 0
    values:
      25: 0 0 | 1 1 | 2 2
  c10_107:
    type: extensional
    variables: [x010, x107]
    default: 0
    values:
      84: 0 0 | 1 1 | 2 2
  c11_18:
    type: extensional
    variables: [x011, x018]
    default: 0
    values:
      57: 0 0 | 1 1 | 2 2
  c11_68:
    type: extensional
    variables: [x011, x068]
    default: 0
    values:
      12: 0 0 | 1 1 | 2 2
  c11_70:
    type: extensional
    variables: [x011, x070]
    default: 0
    values:
      44: 0 0 | 1 1 | 2 2
  c11_97:
    type: extensional
    variables: [x011, x097]
    default: 0
    values:
      86: 0 0 | 1 1 | 2 2
  c11_101:
    type: extensional
    variables: [x011, x101]
    default: 0
    values:
      70: 0 0 | 1 1 | 2 2
  c12_13:
    type: extensional
    variables: [x012, x013]
    default: 0
    values:
      84: 0 0 | 1 1 | 2 2
  c12_56:
    type: extensional
    variables: [x012, x056]
    default: 0
    values:
      28: 0 0 | 1 1 | 2 2
  c12_72:
    type: extensional
    variables: [x012, x072]
    default: 0
    values:
      82: 0 0 | 1 1 | 2 2
  c12_82:
    type: extensional
    variables: [x012, x082]
    default: 0
    values:
      34: 0 0 | 1 1 | 2 2
  c12_113:
    type: extensional
    variables: [x012, x113]
    default: 0
    values:
      20: 0 0 | 1 1 | 2 2
  c13_14:
    type: extensional
    variables: [x013, x014]
    default: 0
    values:
      22: 0 0 | 1 1 | 2 2
  c13_16:
    type: extensional
    variables: [x013, x016]
    default: 0
    values:
      11: 0 0 | 1 1 | 2 2
  c13_56:
    type: extensional
    variables: [x013, x056]
    default: 0
    values:
      47: 0 0 | 1 1 | 2 2
  c13_62:
    type: extensional
    variables: [x013, x062]
    default: 0
    values:
      18: 0 0 | 1 1 | 2 2
  c13_113:
    type: extensional
    variables: [x013, x113]
    default: 0
    values:
      65: 0 0 | 1 1 | 2 2
  c14_32:
    type: extensional
    variables: [x014, x032]
    default: 0
    values:
      98: 0 0 | 1 1 | 2 2
  c14_42:
    type: extensional
    variables: [x014, x042]
    default: 0
    values:
      25: 0 0 | 1 1 | 2 2
  c14_84:
    type: extensional
    variables: [x014, x084]
    default: 0
    values:
      70: 0 0 | 1 1 | 2 2
  c14_107:
    type: extensional
    variables: [x014, x107]
    default: 0
    values:
      80: 0 0 | 1 1 | 2 2
  c15_55:
    type: extensional
    variables: [x015, x055]
    default: 0
    values:
      75: 0 0 | 1 1 | 2 2
  c15_60:
    type: extensional
    variables: [x015, x060]
    default: 0
    values:
      21: 0 0 | 1 1 | 2 2
  c15_61:
    type: extensional
    variables: [x015, x061]
    default: 0
    values:
      25: 0 0 | 1 1 | 2 2
  c15_110:
    type: extensional
    variables: [x015, x110]
    default: 0
    values:
      68: 0 0 | 1 1 | 2 2
  c16_27:
    type: extensional
    variables: [x016, x027]
    default: 0
    values:
      6: 0 0 | 1 1 | 2 2
  c16_41:
    type: extensional
    variables: [x016, x041]
    default: 0
    values:
      77: 0 0 | 1 1 | 2 2
  c16_50:
    type: extensional
    variables: [x016, x050]
    default: 0
    values:
      20: 0 0 | 1 1 | 2 2
  c16_62:
    type: extensional
    variables: [x016, x062]
    default: 0
    values:
      67: 0 0 | 1 1 | 2 2
  c16_63:
    type: extensional
    variables: [x016, x063]
    default: 0
    values:
      67: 0 0 | 1 1 | 2 2
  c16_77:
    type: extensional
    variables: [x016, x077]
    default: 0
    values:
      55: 0 0 | 1 1 | 2 2
  c16_80:
    type: extensional
    variables: [x016, x080]
    default: 0
    values:
      96: 0 0 | 1 1 | 2 2
  c16_85:
    type: extensional
    variables: [x016, x085]
    default: 0
    values:
      73: 0 0 | 1 1 | 2 2
  c16_93:
    type: extensional
    variables: [x016, x093]
    default: 0
    values:
      16: 0 0 | 1 1 | 2 2
  c16_98:
    type: extensional
    variables: [x016, x098]
    default: 0
    values:
      54: 0 0 | 1 1 | 2 2
  c16_119:
    type: extensional
    variables: [x016, x119]
    default: 0
    values:
      42: 0 0 | 1 1 | 2 2
  c17_33:
    type: extensional
    variables: [x017, x033]
    default: 0
    values:
      29: 0 0 | 1 1 | 2 2
  c17_56:
    type: extensional
    variables: [x017, x056]
    default: 0
    values:
      22: 0 0 | 1 1 | 2 2
  c17_61:
    type: extensional
    variables: [x017, x061]
    default: 0
    values:
      5: 0 0 | 1 1 | 2 2
  c17_62:
    type: extensional
    variables: [x017, x062]
    default: 0
    values:
      48: 0 0 | 1 1 | 2 2
  c17_69:
    type: extensional
    variables: [x017, x069]
    default: 0
    values:
      54: 0 0 | 1 1 | 2 2
  c17_73:
    type: extensional
    variables: [x017, x073]
    default: 0
    values:
      33: 0 0 | 1 1 | 2 2
  c17_84:
    type: extensional
    variables: [x017, x084]
    default: 0
    values:
      4: 0 0 | 1 1 | 2 2
  c17_98:
    type: extensional
    variables: [x017, x098]
    default: 0
    values:
      11: 0 0 | 1 1 | 2 2
  c17_99:
    type: extensional
    variables: [x017, x099]
    default: 0
    values:
      32: 0 0 | 1 1 | 2 2
  c18_43:
    type: extensional
    variables: [x018, x043]
    default: 0
    values:
      94: 0 0 | 1 1 | 2 2
  c18_75:
    type: extensional
    variables: [x018, x075]
    default: 0
    values:
      75: 0 0 | 1 1 | 2 2
  c18_93:
    type: extensional
    variables: [x018, x093]
    default: 0
    values:
      51: 0 0 | 1 1 | 2 2
  c18_104:
    type: extensional
    variables: [x018, x104]
    default: 0
    values:
      14: 0 0 | 1 1 | 2 2
  c19_44:
    type: extensional
    variables: [x019, x044]
    default: 0
    values:
      100: 0 0 | 1 1 | 2 2
  c19_116:
    type: extensional
    variables: [x019, x116]
    default: 0
    values:
      32: 0 0 | 1 1 | 2 2
  c20_29:
    type: extensional
    variables: [x020, x029]
    default: 0
    values:
      11: 0 0 | 1 1 | 2 2
  c20_84:
    type: extensional
    variables: [x020, x084]
    default: 0
    values:
      30: 0 0 | 1 1 | 2 2
  c21_26:
    type: extensional
    variables: [x021, x026]
    default: 0
    values:
      40: 0 0 | 1 1 | 2 2
  c21_38:
    type: extensional
    variables: [x021, x038]
    default: 0
    values:
      81: 0 0 | 1 1 | 2 2
  c21_50:
    type: extensional
    variables: [x021, x050]
    default: 0
    values:
      98: 0 0 | 1 1 | 2 2
  c21_52:
    type: extensional
    variables: [x021, x052]
    default: 0
    values:
      53: 0 0 | 1 1 | 2 2
  c21_102:
    type: extensional
    variables: [x021, x102]
    default: 0
    values:
      80: 0 0 | 1 1 | 2 2
  c21_110:
    type: extensional
    variables: [x021, x110]
    default: 0
    values:
      34: 0 0 | 1 1 | 2 2
  c22_32:
    type: extensional
    variables: [x022, x032]
    default: 0
    values:
      43: 0 0 | 1 1 | 2 2
  c22_41:
    type: extensional
    variables: [x022, x041]
    default: 0
    values:
      5: 0 0 | 1 1 | 2 2
  c22_59:
    type: extensional
    variables: [x022, x059]
    default: 0
    values:
      98: 0 0 | 1 1 | 2 2
  c22_65:
    type: extensional
    variables: [x022, x065]
    default: 0
    values:
      63: 0 0 | 1 1 | 2 2
  c22_112:
    type: extensional
    variables: [x022, x112]
    default: 0
    values:
      79: 0 0 | 1 1 | 2 2
  c22_118:
    type: extensional
    variables: [x022, x118]
    default: 0
    values:
      82: 0 0 | 1 1 | 2 2
  c23_43:
    type: extensional
    variables: [x023, x043]
    default: 0
    values:
      13: 0 0 | 1 1 | 2 2
  c23_100:
    type: extensional
    variables: [x023, x100]
    default: 0
    values:
      52: 0 0 | 1 1 | 2 2
  c23_101:
    type: extensional
    variables: [x023, x101]
    default: 0
    values:
      52: 0 0 | 1 1 | 2 2
  c23_106:
    type: extensional
    variables: [x023, x106]
    default: 0
    values:
      55: 0 0 | 1 1 | 2 2
  c24_35:
    type: extensional
    variables: [x024, x035]
    default: 0
    values:
      70: 0 0 | 1 1 | 2 2
  c24_38:
    type: extensional
    variables: [x024, x038]
    default: 0
    values:
      77: 0 0 | 1 1 | 2 2
  c24_39:
    type: extensional
    variables: [x024, x039]
    default: 0
    values:
      47: 0 0 | 1 1 | 2 2
  c24_91:
    type: extensional
    variables: [x024, x091]
    default: 0
    values:
      20: 0 0 | 1 1 | 2 2
  c24_114:
    type: extensional
    variables: [x024, x114]
    default: 0
    values:
      52: 0 0 | 1 1 | 2 2
  c24_118:
    type: extensional
    variables: [x024, x118]
    default: 0
    values:
      63: 0 0 | 1 1 | 2 2
  c25_31:
    type: extensional
    variables: [x025, x031]
    default: 0
    values:
      48: 0 0 | 1 1 | 2 2
  c25_35:
    type: extensional
    variables: [x025, x035]
    default: 0
    values:
      98: 0 0 | 1 1 | 2 2
  c25_76:
    type: extensional
    variables: [x025, x076]
    default: 0
    values:
      33: 0 0 | 1 1 | 2 2
  c25_105:
    type: extensional
    variables: [x025, x105]
    default: 0
    values:
      50: 0 0 | 1 1 | 2 2
  c25_111:
    type: extensional
    variables: [x025, x111]
    default: 0
    values:
      83: 0 0 | 1 1 | 2 2
  c26_33:
    type: extensional
    variables: [x026, x033]
    default: 0
    values:
      24: 0 0 | 1 1 | 2 2
  c26_34:
    type: extensional
    variables: [x026, x034]
    default: 0
    values:
      52: 0 0 | 1 1 | 2 2
  c26_50:
    type: extensional
    variables: [x026, x050]
    default: 0
    values:
      48: 0 0 | 1 1 | 2 2
  c26_52:
    type: extensional
    variables: [x026, x052]
    default: 0
    values:
      3: 0 0 | 1 1 | 2 2
  c26_64:
    type: extensional
    variables: [x026, x064]
    default: 0
    values:
      19: 0 0 | 1 1 | 2 2
  c26_75:
    type: extensional
    variables: [x026, x075]
    default: 0
    values:
      93: 0 0 | 1 1 | 2 2
  c26_82:
    type: extensional
    variables: [x026, x082]
    default: 0
    values:
      44: 0 0 | 1 1 | 2 2
  c26_114:
    type: extensional
    variables: [x026, x114]
    default: 0
    values:
      56: 0 0 | 1 1 | 2 2
  c27_35:
    type: extensional
    variables: [x027, x035]
    default: 0
    values:
      45: 0 0 | 1 1 | 2 2
  c27_43:
    type: extensional
    variables: [x027, x043]
    default: 0
    values:
      95: 0 0 | 1 1 | 2 2
  c27_67:
    type: extensional
    variables: [x027, x067]
    default: 0
    values:
      10: 0 0 | 1 1 | 2 2
  c27_73:
    type: extensional
    variables: [x027, x073]
    default: 0
    values:
      93: 0 0 | 1 1 | 2 2
  c27_86:
    type: extensional
    variables: [x027, x086]
    default: 0
    values:
      6: 0 0 | 1 1 | 2 2
  c27_94:
    type: extensional
    variables: [x027, x094]
    default: 0
    values:
      20: 0 0 | 1 1 | 2 2
  c27_107:
    type: extensional
    variables: [x027, x107]
    default: 0
    values:
      56: 0 0 | 1 1 | 2 2
  c28_35:
    type: extensional
    variables: [x028, x035]
    default: 0
    values:
      46: 0 0 | 1 1 | 2 2
  c28_104:
    type: extensional
    variables: [x028, x104]
    default: 0
    values:
      95: 0 0 | 1 1 | 2 2
  c29_34:
    type: extensional
    variables: [x029, x034]
    default: 0
    values:
      1: 0 0 | 1 1 | 2 2
  c29_61:
    type: extensional
    variables: [x029, x061]
    default: 0
    values:
      80: 0 0 | 1 1 | 2 2
  c29_64:
    type: extensional
    variables: [x029, x064]
    default: 0
    values:
      33: 0 0 | 1 1 | 2 2
  c29_74:
    type: extensional
    variables: [x029, x074]
    default: 0
    values:
      6: 0 0 | 1 1 | 2 2
  c29_82:
    type: extensional
    variables: [x029, x082]
    default: 0
    values:
      2: 0 0 | 1 1 | 2 2
  c29_90:
    type: extensional
    variables: [x029, x090]
    default: 0
    values:
      16: 0 0 | 1 1 | 2 2
  c29_106:
    type: extensional
    variables: [x029, x106]
    default: 0
    values:
      44: 0 0 | 1 1 | 2 2
  c29_110:
    type: extensional
    variables: [x029, x110]
    default: 0
    values:
      84: 0 0 | 1 1 | 2 2
  c29_111:
    type: extensional
    variables: [x029, x111]
    default: 0
    values:
      49: 0 0 | 1 1 | 2 2
  c30_34:
    type: extensional
    variables: [x030, x034]
    default: 0
    values:
      72: 0 0 | 1 1 | 2 2
  c30_45:
    type: extensional
    variables: [x030, x045]
    default: 0
    values:
      100: 0 0 | 1 1 | 2 2
  c30_55:
    type: extensional
    variables: [x030, x055]
    default: 0
    values:
      14: 0 0 | 1 1 | 2 2
  c30_64:
    type: extensional
    variables: [x030, x064]
    default: 0
    values:
      40: 0 0 | 1 1 | 2 2
  c30_67:
    type: extensional
    variables: [x030, x067]
    default: 0
    values:
      26: 0 0 | 1 1 | 2 2
  c30_82:
    type: extensional
    variables: [x030, x082]
    default: 0
    values:
      95: 0 0 | 1 1 | 2 2
  c30_89:
    type: extensional
    variables: [x030, x089]
    default: 0
    values:
      58: 0 0 | 1 1 | 2 2
  c30_109:
    type: extensional
    variables: [x030, x109]
    default: 0
    values:
      39: 0 0 | 1 1 | 2 2
  c30_116:
    type: extensional
    variables: [x030, x116]
    default: 0
    values:
      28: 0 0 | 1 1 | 2 2
  c31_45:
    type: extensional
    variables: [x031, x045]
    default: 0
    values:
      85: 0 0 | 1 1 | 2 2
  c31_59:
    type: extensional
    variables: [x031, x059]
    default: 0
    values:
      52: 0 0 | 1 1 | 2 2
  c31_74:
    type: extensional
    variables: [x031, x074]
    default: 0
    values:
      72: 0 0 | 1 1 | 2 2
  c31_101:
    type: extensional
    variables: [x031, x101]
    default: 0
    values:
      13: 0 0 | 1 1 | 2 2
  c31_110:
    type: extensional
    variables: [x031, x110]
    default: 0
    values:
      34: 0 0 | 1 1 | 2 2
  c31_119:
    type: extensional
    variables: [x031, x119]
    default: 0
    values:
      75: 0 0 | 1 1 | 2 2
  c32_86:
    type: extensional
    variables: [x032, x086]
    default: 0
    values:
      47: 0 0 | 1 1 | 2 2
  c32_99:
    type: extensional
    variables: [x032, x099]
    default: 0
    values:
      63: 0 0 | 1 1 | 2 2
  c34_40:
    type: extensional
    variables: [x034, x040]
    default: 0
    values:
      83: 0 0 | 1 1 | 2 2
  c34_46:
    type: extensional
    variables: [x034, x046]
    default: 0
    values:
      45: 0 0 | 1 1 | 2 2
  c34_66:
    type: extensional
    variables: [x034, x066]
    default: 0
    values:
      44: 0 0 | 1 1 | 2 2
  c34_95:
    type: extensional
    variables: [x034, x095]
    default: 0
    values:
      13: 0 0 | 1 1 | 2 2
  c34_98:
    type: extensional
    variables: [x034, x098]
    default: 0
    values:
      64: 0 0 | 1 1 | 2 2
  c34_99:
    type: extensional
    variables: [x034, x099]
    default: 0
    values:
      52: 0 0 | 1 1 | 2 2
  c34_105:
    type: extensional
    variables: [x034, x105]
    default: 0
    values:
      2: 0 0 | 1 1 | 2 2
  c35_69:
    type: extensional
    variables: [x035, x069]
    default: 0
    values:
      59: 0 0 | 1 1 | 2 2
  c35_72:
    type: extensional
    variables: [x035, x072]
    default: 0
    values:
      56: 0 0 | 1 1 | 2 2
  c35_91:
    type: extensional
    variables: [x035, x091]
    default: 0
    values:
      62: 0 0 | 1 1 | 2 2
  c35_95:
    type: extensional
    variables: [x035, x095]
    default: 0
    values:
      44: 0 0 | 1 1 | 2 2
  c35_110:
    type: extensional
    variables: [x035, x110]
    default: 0
    values:
      94: 0 0 | 1 1 | 2 2
  c35_113:
    type: extensional
    variables: [x035, x113]
    default: 0
    values:
      57: 0 0 | 1 1 | 2 2
  c36_70:
    type: extensional
    variables: [x036, x070]
    default: 0
    values:
      6: 0 0 | 1 1 | 2 2
  c36_105:
    type: extensional
    variables: [x036, x105]
    default: 0
    values:
      54: 0 0 | 1 1 | 2 2
  c37_64:
    type: extensional
    variables: [x037, x064]
    default: 0
    values:
      54: 0 0 | 1 1 | 2 2
  c37_73:
    type: extensional
    variables: [x037, x073]
    default: 0
    values:
      10: 0 0 | 1 1 | 2 2
  c37_114:
    type: extensional
    variables: [x037, x114]
    default: 0
    values:
      99: 0 0 | 1 1 | 2 2
  c38_82:
    type: extensional
    variables: [x038, x082]
    default: 0
    values:
      23: 0 0 | 1 1 | 2 2
  c38_83:
    type: extensional
    variables: [x038, x083]
    default: 0
    values:
      42: 0 0 | 1 1 | 2 2
  c38_97:
    type: extensional
    variables: [x038, x097]
    default: 0
    values:
      4: 0 0 | 1 1 | 2 2
  c38_110:
    type: extensional
    variables: [x038, x110]
    default: 0
    values:
      14: 0 0 | 1 1 | 2 2
  c38_111:
    type: extensional
    variables: [x038, x111]
    default: 0
    values:
      39: 0 0 | 1 1 | 2 2
  c39_48:
    type: extensional
    variables: [x039, x048]
    default: 0
    values:
      59: 0 0 | 1 1 | 2 2
  c39_53:
    type: extensional
    variables: [x039, x053]
    default: 0
    values:
      56: 0 0 | 1 1 | 2 2
  c39_81:
    type: extensional
    variables: [x039, x081]
    default: 0
    values:
      9: 0 0 | 1 1 | 2 2
  c39_93:
    type: extensional
    variables: [x039, x093]
    default: 0
    values:
      30: 0 0 | 1 1 | 2 2
  c39_104:
    type: extensional
    variables: [x039, x104]
    default: 0
    values:
      40: 0 0 | 1 1 | 2 2
  c41_114:
    type: extensional
    variables: [x041, x114]
    default: 0
    values:
      13: 0 0 | 1 1 | 2 2
  c42_57:
    type: extensional
    variables: [x042, x057]
    default: 0
    values:
      36: 0 0 | 1 1 | 2 2
  c42_68:
    type: extensional
    variables: [x042, x068]
    default: 0
    values:
      61: 0 0 | 1 1 | 2 2
  c42_72:
    type: extensional
    variables: [x042, x072]
    default: 0
    values:
      80: 0 0 | 1 1 | 2 2
  c43_84:
    type: extensional
    variables: [x043, x084]
    default: 0
    values:
      39: 0 0 | 1 1 | 2 2
  c43_85:
    type: extensional
    variables: [x043, x085]
    default: 0
    values:
      83: 0 0 | 1 1 | 2 2
  c43_93:
    type: extensional
    variables: [x043, x093]
    default: 0
    values:
      35: 0 0 | 1 1 | 2 2
  c44_69:
    type: extensional
    variables: [x044, x069]
    default: 0
    values:
      43: 0 0 | 1 1 | 2 2
  c44_79:
    type: extensional
    variables: [x044, x079]
    default: 0
    values:
      84: 0 0 | 1 1 | 2 2
  c44_97:
    type: extensional
    variables: [x044, x097]
    default: 0
    values:
      12: 0 0 | 1 1 | 2 2
  c44_99:
    type: extensional
    variables: [x044, x099]
    default: 0
    values:
      54: 0 0 | 1 1 | 2 2
  c44_103:
    type: extensional
    variables: [x044, x103]
    default: 0
    values:
      36: 0 0 | 1 1 | 2 2
  c45_85:
    type: extensional
    variables: [x045, x085]
    default: 0
    values:
      99: 0 0 | 1 1 | 2 2
  c45_95:
    type: extensional
    variables: [x045, x095]
    default: 0
    values:
      50: 0 0 | 1 1 | 2 2
  c45_102:
    type: extensional
    variables: [x045, x102]
    default: 0
    values:
      95: 0 0 | 1 1 | 2 2
  c45_110:
    type: extensional
    variables: [x045, x110]
    default: 0
    values:
      93: 0 0 | 1 1 | 2 2
  c45_118:
    type: extensional
    variables: [x045, x118]
    default: 0
    values:
      83: 0 0 | 1 1 | 2 2
  c46_48:
    type: extensional
    variables: [x046, x048]
    default: 0
    values:
      37: 0 0 | 1 1 | 2 2
  c46_55:
    type: extensional
    variables: [x046, x055]
    default: 0
    values:
      44: 0 0 | 1 1 | 2 2
  c46_68:
    type: extensional
    variables: [x046, x068]
    default: 0
    values:
      94: 0 0 | 1 1 | 2 2
  c46_84:
    type: extensional
    variables: [x046, x084]
    default: 0
    values:
      97: 0 0 | 1 1 | 2 2
  c46_86:
    type: extensional
    variables: [x046, x086]
    default: 0
    values:
      71: 0 0 | 1 1 | 2 2
  c46_87:
    type: extensional
    variables: [x046, x087]
    default: 0
    values:
      65: 0 0 | 1 1 | 2 2
  c46_101:
    type: extensional
    variables: [x046, x101]
    default: 0
    values:
      90: 0 0 | 1 1 | 2 2
  c46_102:
    type: extensional
    variables: [x046, x102]
    default: 0
    values:
      5: 0 0 | 1 1 | 2 2
  c47_70:
    type: extensional
    variables: [x047, x070]
    default: 0
    values:
      87: 0 0 | 1 1 | 2 2
  c47_110:
    type: extensional
    variables: [x047, x110]
    default: 0
    values:
      10: 0 0 | 1 1 | 2 2
  c47_114:
    type: extensional
    variables: [x047, x114]
    default: 0
    values:
      70: 0 0 | 1 1 | 2 2
  c48_52:
    type: extensional
    variables: [x048, x052]
    default: 0
    values:
      81: 0 0 | 1 1 | 2 2
  c48_59:
    type: extensional
    variables: [x048, x059]
    default: 0
    values:
      49: 0 0 | 1 1 | 2 2
  c49_116:
    type: extensional
    variables: [x049, x116]
    default: 0
    values:
      88: 0 0 | 1 1 | 2 2
  c51_99:
    type: extensional
    variables: [x051, x099]
    default: 0
    values:
      63: 0 0 | 1 1 | 2 2
  c51_102:
    type: extensional
    variables: [x051, x102]
    default: 0
    values:
      47: 0 0 | 1 1 | 2 2
  c52_70:
    type: extensional
    variables: [x052, x070]
    default: 0
    values:
      17: 0 0 | 1 1 | 2 2
  c52_108:
    type: extensional
    variables: [x052, x108]
    default: 0
    values:
      43: 0 0 | 1 1 | 2 2
  c52_117:
    type: extensional
    variables: [x052, x117]
    default: 0
    values:
      18: 0 0 | 1 1 | 2 2
  c53_54:
    type: extensional
    variables: [x053, x054]
    default: 0
    values:
      6: 0 0 | 1 1 | 2 2
  c53_65:
    type: extensional
    variables: [x053, x065]
    default: 0
    values:
      67: 0 0 | 1 1 | 2 2
  c53_83:
    type: extensional
    variables: [x053, x083]
    default: 0
    values:
      54: 0 0 | 1 1 | 2 2
  c54_67:
    type: extensional
    variables: [x054, x067]
    default: 0
    values:
      81: 0 0 | 1 1 | 2 2
  c54_119:
    type: extensional
    variables: [x054, x119]
    default: 0
    values:
      31: 0 0 | 1 1 | 2 2
  c55_85:
    type: extensional
    variables: [x055, x085]
    default: 0
    values:
      12: 0 0 | 1 1 | 2 2
  c55_88:
    type: extensional
    variables: [x055, x088]
    default: 0
    values:
      50: 0 0 | 1 1 | 2 2
  c55_91:
    type: extensional
    variables: [x055, x091]
    default: 0
    values:
      54: 0 0 | 1 1 | 2 2
  c55_94:
    type: extensional
    variables: [x055, x094]
    default: 0
    values:
      50: 0 0 | 1 1 | 2 2
  c55_98:
    type: extensional
    variables: [x055, x098]
    default: 0
    values:
      23: 0 0 | 1 1 | 2 2
  c56_74:
    type: extensional
    variables: [x056, x074]
    default: 0
    values:
      45: 0 0 | 1 1 | 2 2
  c56_104:
    type: extensional
    variables: [x056, x104]
    default: 0
    values:
      20: 0 0 | 1 1 | 2 2
  c57_65:
    type: extensional
    variables: [x057, x065]
    default: 0
    values:
      39: 0 0 | 1 1 | 2 2
  c57_66:
    type: extensional
    variables: [x057, x066]
    default: 0
    values:
      62: 0 0 | 1 1 | 2 2
  c57_96:
    type: extensional
    variables: [x057, x096]
    default: 0
    values:
      58: 0 0 | 1 1 | 2 2
  c58_100:
    type: extensional
    variables: [x058, x100]
    default: 0
    values:
      92: 0 0 | 1 1 | 2 2
  c58_116:
    type: extensional
    variables: [x058, x116]
    default: 0
    values:
      34: 0 0 | 1 1 | 2 2
  c59_66:
    type: extensional
    variables: [x059, x066]
    default: 0
    values:
      64: 0 0 | 1 1 | 2 2
  c59_71:
    type: extensional
    variables: [x059, x071]
    default: 0
    values:
      39: 0 0 | 1 1 | 2 2
  c59_87:
    type: extensional
    variables: [x059, x087]
    default: 0
    values:
      72: 0 0 | 1 1 | 2 2
  c59_91:
    type: extensional
    variables: [x059, x091]
    default: 0
    values:
      89: 0 0 | 1 1 | 2 2
  c59_98:
    type: extensional
    variables: [x059, x098]
    default: 0
    values:
      38: 0 0 | 1 1 | 2 2
  c59_99:
    type: extensional
    variables: [x059, x099]
    default: 0
    values:
      41: 0 0 | 1 1 | 2 2
  c59_111:
    type: extensional
    variables: [x059, x111]
    default: 0
    values:
      20: 0 0 | 1 1 | 2 2
  c60_67:
    type: extensional
    variables: [x060, x067]
    default: 0
    values:
      37: 0 0 | 1 1 | 2 2
  c60_82:
    type: extensional
    variables: [x060, x082]
    default: 0
    values:
      100: 0 0 | 1 1 | 2 2
  c60_93:
    type: extensional
    variables: [x060, x093]
    default: 0
    values:
      35: 0 0 | 1 1 | 2 2
  c60_115:
    type: extensional
    variables: [x060, x115]
    default: 0
    values:
      56: 0 0 | 1 1 | 2 2
  c61_75:
    type: extensional
    variables: [x061, x075]
    default: 0
    values:
      49: 0 0 | 1 1 | 2 2
  c61_103:
    type: extensional
    variables: [x061, x103]
    default: 0
    values:
      23: 0 0 | 1 1 | 2 2
  c61_107:
    type: extensional
    variables: [x061, x107]
    default: 0
    values:
      4: 0 0 | 1 1 | 2 2
  c62_80:
    type: extensional
    variables: [x062, x080]
    default: 0
    values:
      19: 0 0 | 1 1 | 2 2
  c62_81:
    type: extensional
    variables: [x062, x081]
    default: 0
    values:
      61: 0 0 | 1 1 | 2 2
  c62_92:
    type: extensional
    variables: [x062, x092]
    default: 0
    values:
      56: 0 0 | 1 1 | 2 2
  c62_96:
    type: extensional
    variables: [x062, x096]
    default: 0
    values:
      50: 0 0 | 1 1 | 2 2
  c62_105:
    type: extensional
    variables: [x062, x105]
    default: 0
    values:
      91: 0 0 | 1 1 | 2 2
  c62_109:
    type: extensional
    variables: [x062, x109]
    default: 0
    values:
      9: 0 0 | 1 1 | 2 2
  c62_110:
    type: extensional
    variables: [x062, x110]
    default: 0
    values:
      67: 0 0 | 1 1 | 2 2
  c63_67:
    type: extensional
    variables: [x063, x067]
    default: 0
    values:
      61: 0 0 | 1 1 | 2 2
  c63_73:
    type: extensional
    variables: [x063, x073]
    default: 0
    values:
      60: 0 0 | 1 1 | 2 2
  c63_95:
    type: extensional
    variables: [x063, x095]
    default: 0
    values:
      9: 0 0 | 1 1 | 2 2
  c63_115:
    type: extensional
    variables: [x063, x115]
    default: 0
    values:
      97: 0 0 | 1 1 | 2 2
  c63_119:
    type: extensional
    variables: [x063, x119]
    default: 0
    values:
      28: 0 0 | 1 1 | 2 2
  c64_83:
    type: extensional
    variables: [x064, x083]
    default: 0
    values:
      32: 0 0 | 1 1 | 2 2
  c64_86:
    type: extensional
    variables: [x064, x086]
    default: 0
    values:
      23: 0 0 | 1 1 | 2 2
  c64_87:
    type: extensional
    variables: [x064, x087]
    default: 0
    values:
      92: 0 0 | 1 1 | 2 2
  c64_106:
    type: extensional
    variables: [x064, x106]
    default: 0
    values:
      37: 0 0 | 1 1 | 2 2
  c64_107:
    type: extensional
    variables: [x064, x107]
    default: 0
    values:
      55: 0 0 | 1 1 | 2 2
  c65_77:
    type: extensional
    variables: [x065, x077]
    default: 0
    values:
      7: 0 0 | 1 1 | 2 2
  c65_87:
    type: extensional
    variables: [x065, x087]
    default: 0
    values:
      30: 0 0 | 1 1 | 2 2
  c65_107:
    type: extensional
    variables: [x065, x107]
    default: 0
    values:
      61: 0 0 | 1 1 | 2 2
  c65_114:
    type: extensional
    variables: [x065, x114]
    default: 0
    values:
      10: 0 0 | 1 1 | 2 2
  c66_67:
    type: extensional
    variables: [x066, x067]
    default: 0
    values:
      18: 0 0 | 1 1 | 2 2
  c66_69:
    type: extensional
    variables: [x066, x069]
    default: 0
    values:
      80: 0 0 | 1 1 | 2 2
  c67_87:
    type: extensional
    variables: [x067, x087]
    default: 0
    values:
      69: 0 0 | 1 1 | 2 2
  c68_79:
    type: extensional
    variables: [x068, x079]
    default: 0
    values:
      67: 0 0 | 1 1 | 2 2
  c68_114:
    type: extensional
    variables: [x068, x114]
    default: 0
    values:
      79: 0 0 | 1 1 | 2 2
  c69_87:
    type: extensional
    variables: [x069, x087]
    default: 0
    values:
      34: 0 0 | 1 1 | 2 2
  c69_100:
    type: extensional
    variables: [x069, x100]
    default: 0
    values:
      49: 0 0 | 1 1 | 2 2
  c71_79:
    type: extensional
    variables: [x071, x079]
    default: 0
    values:
      76: 0 0 | 1 1 | 2 2
  c71_107:
    type: extensional
    variables: [x071, x107]
    default: 0
    values:
      95: 0 0 | 1 1 | 2 2
  c72_80:
    type: extensional
    variables: [x072, x080]
    default: 0
    values:
      89: 0 0 | 1 1 | 2 2
  c72_96:
    type: extensional
    variables: [x072, x096]
    default: 0
    values:
      64: 0 0 | 1 1 | 2 2
  c72_99:
    type: extensional
    variables: [x072, x099]
    default: 0
    values:
      98: 0 0 | 1 1 | 2 2
  c74_78:
    type: extensional
    variables: [x074, x078]
    default: 0
    values:
      43: 0 0 | 1 1 | 2 2
  c74_98:
    type: extensional
    variables: [x074, x098]
    default: 0
    values:
      88: 0 0 | 1 1 | 2 2
  c76_90:
    type: extensional
    variables: [x076, x090]
    default: 0
    values:
      31: 0 0 | 1 1 | 2 2
  c76_105:
    type: extensional
    variables: [x076, x105]
    default: 0
    values:
      63: 0 0 | 1 1 | 2 2
  c77_93:
    type: extensional
    variables: [x077, x093]
    default: 0
    values:
      37: 0 0 | 1 1 | 2 2
  c77_119:
    type: extensional
    variables: [x077, x119]
    default: 0
    values:
      66: 0 0 | 1 1 | 2 2
  c78_93:
    type: extensional
    variables: [x078, x093]
    default: 0
    values:
      68: 0 0 | 1 1 | 2 2
  c78_111:
    type: extensional
    variables: [x078, x111]
    default: 0
    values:
      31: 0 0 | 1 1 | 2 2
  c79_81:
    type: extensional
    variables: [x079, x081]
    default: 0
    values:
      56: 0 0 | 1 1 | 2 2
  c79_103:
    type: extensional
    variables: [x079, x103]
    default: 0
    values:
      96: 0 0 | 1 1 | 2 2
  c79_107:
    type: extensional
    variables: [x079, x107]
    default: 0
    values:
      89: 0 0 | 1 1 | 2 2
  c80_87:
    type: extensional
    variables: [x080, x087]
    default: 0
    values:
      96: 0 0 | 1 1 | 2 2
  c80_96:
    type: extensional
    variables: [x080, x096]
    default: 0
    values:
      15: 0 0 | 1 1 | 2 2
  c81_107:
    type: extensional
    variables: [x081, x107]
    default: 0
    values:
      2: 0 0 | 1 1 | 2 2
  c83_91:
    type: extensional
    variables: [x083, x091]
    default: 0
    values:
      82: 0 0 | 1 1 | 2 2
  c83_100:
    type: extensional
    variables: [x083, x100]
    default: 0
    values:
      60: 0 0 | 1 1 | 2 2
  c83_101:
    type: extensional
    variables: [x083, x101]
    default: 0
    values:
      32: 0 0 | 1 1 | 2 2
  c83_103:
    type: extensional
    variables: [x083, x103]
    default: 0
    values:
      69: 0 0 | 1 1 | 2 2
  c85_111:
    type: extensional
    variables: [x085, x111]
    default: 0
    values:
      14: 0 0 | 1 1 | 2 2
  c86_115:
    type: extensional
    variables: [x086, x115]
    default: 0
    values:
      51: 0 0 | 1 1 | 2 2
  c87_94:
    type: extensional
    variables: [x087, x094]
    default: 0
    values:
      94: 0 0 | 1 1 | 2 2
  c87_95:
    type: extensional
    variables: [x087, x095]
    default: 0
    values:
      65: 0 0 | 1 1 | 2 2
  c87_96:
    type: extensional
    variables: [x087, x096]
    default: 0
    values:
      30: 0 0 | 1 1 | 2 2
  c88_100:
    type: extensional
    variables: [x088, x100]
    default: 0
    values:
      92: 0 0 | 1 1 | 2 2
  c88_104:
    type: extensional
    variables: [x088, x104]
    default: 0
    values:
      30: 0 0 | 1 1 | 2 2
  c88_106:
    type: extensional
    variables: [x088, x106]
    default: 0
    values:
      26: 0 0 | 1 1 | 2 2
  c89_93:
    type: extensional
    variables: [x089, x093]
    default: 0
    values:
      59: 0 0 | 1 1 | 2 2
  c89_98:
    type: extensional
    variables: [x089, x098]
    default: 0
    values:
      68: 0 0 | 1 1 | 2 2
  c89_106:
    type: extensional
    variables: [x089, x106]
    default: 0
    values:
      94: 0 0 | 1 1 | 2 2
  c90_105:
    type: extensional
    variables: [x090, x105]
    default: 0
    values:
      76: 0 0 | 1 1 | 2 2
  c90_112:
    type: extensional
    variables: [x090, x112]
    default: 0
    values:
      37: 0 0 | 1 1 | 2 2
  c91_107:
    type: extensional
    variables: [x091, x107]
    default: 0
    values:
      20: 0 0 | 1 1 | 2 2
  c93_108:
    type: extensional
    variables: [x093, x108]
    default: 0
    values:
      67: 0 0 | 1 1 | 2 2
  c93_110:
    type: extensional
    variables: [x093, x110]
    default: 0
    values:
      57: 0 0 | 1 1 | 2 2
  c93_113:
    type: extensional
    variables: [x093, x113]
    default: 0
    values:
      57: 0 0 | 1 1 | 2 2
  c94_109:
    type: extensional
    variables: [x094, x109]
    default: 0
    values:
      28: 0 0 | 1 1 | 2 2
  c96_117:
    type: extensional
    variables: [x096, x117]
    default: 0
    values:
      94: 0 0 | 1 1 | 2 2
  c98_108:
    type: extensional
    variables: [x098, x108]
    default: 0
    values:
      88: 0 0 | 1 1 | 2 2
  c100_110:
    type: extensional
    variables: [x100, x110]
    default: 0
    values:
      51: 0 0 | 1 1 | 2 2
  c102_115:
    type: extensional
    variables: [x102, x115]
    default: 0
    values:
      59: 0 0 | 1 1 | 2 2
  c104_108:
    type: extensional
    variables: [x104, x108]
    default: 0
    values:
      86: 0 0 | 1 1 | 2 2
  c104_113:
    type: extensional
    variables: [x104, x113]
    default: 0
    values:
      36: 0 0 | 1 1 | 2 2
  c104_119:
    type: extensional
    variables: [x104, x119]
    default: 0
    values:
      45: 0 0 | 1 1 | 2 2
  c107_113:
    type: extensional
    variables: [x107, x113]
    default: 0
    values:
      45: 0 0 | 1 1 | 2 2
  c108_113:
    type: extensional
    variables: [x108, x113]
    default: 0
    values:
      36: 0 0 | 1 1 | 2 2
  c109_110:
    type: extensional
    variables: [x109, x110]
    default: 0
    values:
      3: 0 0 | 1 1 | 2 2
  c110_112:
    type: extensional
    variables: [x110, x112]
    default: 0
    values:
      48: 0 0 | 1 1 | 2 2
  c110_113:
    type: extensional
    variables: [x110, x113]
    default: 0
    values:
      5: 0 0 | 1 1 | 2 2
  c111_114:
    type: extensional
    variables: [x111, x114]
    default: 0
    values:
      62: 0 0 | 1 1 | 2 2
  c112_113:
    type: extensional
    variables: [x112, x113]
    default: 0
    values:
      11: 0 0 | 1 1 | 2 2
  c113_119:
    type: extensional
    variables: [x113, x119]
    default: 0
    values:
      65: 0 0 | 1 1 | 2 2

agents:
  a000: {}
  a001: {}
  a002: {}
  a003: {}
  a004: {}
  a005: {}
  a006: {}
  a007: {}
  a008: {}
  a009: {}
  a010: {}
  a011: {}
  a012: {}
  a013: {}
  a014: {}
  a015: {}
  a016: {}
  a017: {}
  a018: {}
  a019: {}
  a020: {}
  a021: {}
  a022: {}
  a023: {}
  a024: {}
  a025: {}
  a026: {}
  a027: {}
  a028: {}
  a029: {}
  a030: {}
  a031: {}
  a032: {}
  a033: {}
  a034: {}
  a035: {}
  a036: {}
  a037: {}
  a038: {}
  a039: {}
  a040: {}
  a041: {}
  a042: {}
  a043: {}
  a044: {}
  a045: {}
  a046: {}
  a047: {}
  a048: {}
  a049: {}
  a050: {}
  a051: {}
  a052: {}
  a053: {}
  a054: {}
  a055: {}
  a056: {}
  a057: {}
  a058: {}
  a059: {}
  a060: {}
  a061: {}
  a062: {}
  a063: {}
  a064: {}
  a065: {}
  a066: {}
  a067: {}
  a068: {}
  a069: {}
  a070: {}
  a071: {}
  a072: {}
  a073: {}
  a074: {}
  a075: {}
  a076: {}
  a077: {}
  a078: {}
  a079: {}
  a080: {}
  a081: {}
  a082: {}
  a083: {}
  a084: {}
  a085: {}
  a086: {}
  a087: {}
  a088: {}
  a089: {}
  a090: {}
  a091: {}
  a092: {}
  a093: {}
  a094: {}
  a095: {}
  a096: {}
  a097: {}
  a098: {}
  a099: {}
  a100: {}
  a101: {}
  a102: {}
  a103: {}
  a104: {}
  a105: {}
  a106: {}
  a107: {}
  a108: {}
  a109: {}
  a110: {}
  a111: {}
  a112: {}
  a113: {}
  a114: {}
  a115: {}
  a116: {}
  a117: {}
  a118: {}
  a119: {}

distribution_hints:
  must_host:
    a000: [x000]
    a001: [x001]
    a002: [x002]
    a003: [x003]
    a004: [x004]
    a005: [x005]
    a006: [x006]
    a007: [x007]
    a008: [x008]
    a009: [x009]
    a010: [x010]
    a011: [x011]
    a012: [x012]
    a013: [x013]
    a014: [x014]
    a015: [x015]
    a016: [x016]
    a017: [x017]
    a018: [x018]
    a019: [x019]
    a020: [x020]
    a021: [x021]
    a022: [x022]
    a023: [x023]
    a024: [x024]
    a025: [x025]
    a026: [x026]
    a027: [x027]
    a028: [x028]
    a029: [x029]
    a030: [x030]
    a031: [x031]
    a032: [x032]
    a033: [x033]
    a034: [x034]
    a035: [x035]
    a036: [x036]
    a037: [x037]
    a038: [x038]
    a039: [x039]
    a040: [x040]
    a041: [x041]
    a042: [x042]
    a043: [x043]
    a044: [x044]
    a045: [x045]
    a046: [x046]
    a047: [x047]
    a048: [x048]
    a049: [x049]
    a050: [x050]
    a051: [x051]
    a052: [x052]
    a053: [x053]
    a054: [x054]
    a055: [x055]
    a056: [x056]
    a057: [x057]
    a058: [x058]
    a059: [x059]
    a060: [x060]
    a061: [x061]
    a062: [x062]
    a063: [x063]
    a064: [x064]
    a065: [x065]
    a066: [x066]
    a067: [x067]
    a068: [x068]
    a069: [x069]
    a070: [x070]
    a071: [x071]
    a072: [x072]
    a073: [x073]
    a074: [x074]
    a075: [x075]
    a076: [x076]
    a077: [x077]
    a078: [x078]
    a079: [x079]
    a080: [x080]
    a081: [x081]
    a082: [x082]
    a083: [x083]
    a084: [x084]
    a085: [x085]
    a086: [x086]
    a087: [x087]
    a088: [x088]
    a089: [x089]
    a090: [x090]
    a091: [x091]
    a092: [x092]
    a093: [x093]
    a094: [x094]
    a095: [x095]
    a096: [x096]
    a097: [x097]
    a098: [x098]
    a099: [x099]
    a100: [x100]
    a101: [x101]
    a102: [x102]
    a103: [x103]
    a104: [x104]
    a105: [x105]
    a106: [x106]
    a107: [x107]
    a108: [x108]
    a109: [x109]
    a110: [x110]
    a111: [x111]
    a112: [x112]
    a113: [x113]
    a114: [x114]
    a115: [x115]
    a116: [x116]
    a117: [x117]
    a118: [x118]
    a119: [x119]
